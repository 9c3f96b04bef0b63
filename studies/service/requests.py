"""What may be sent to the service, and the limits on it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from analysis.model.errors import InputError
from studies.api.entry_points import loads
from studies.api.previews import search_budget, stated_size, sweep_size
from studies.api.study import Study, has_linkage
from studies.files.toml import at_line
from studies.requirements.invention.request import InventOptions, request_of
from studies.requirements.invention.search import checked_seconds

LIMITS = {
    "request_bytes": 2_000_000,
    "links": 50,
    "steps": 7200,
    "evaluations": 20_000_000,
    "seconds": 3600,
    "sweep_designs": 10_000_000,
    "sweep_axis": 100_000,
    "tolerance_samples": 1_000_000,
    "request_seconds": 120,
    "large_requests": 4,
}
Value = Annotated[float, Field(allow_inf_nan=False)] | str


class StudyText(BaseModel):
    model_config = ConfigDict(extra="forbid")

    study: str = Field(description="The text of a study file. It cannot name other files.")


class AnalysisRequest(StudyText):
    values: dict[str, Value] = Field(default={}, description="Other values for parameters or keys.")
    case: str | None = None


class SearchRequest(StudyText):
    """Fields that are left out are as in the study's [search]."""

    kind: Literal["search"] = "search"
    seed: int | None = None
    method: str | None = None
    time: Value | None = None
    evaluations: int | None = None


class SweepRequest(StudyText):
    """As `Study.sweep` takes them."""

    kind: Literal["sweep"]
    values: dict[str, list[Value] | str] | None = Field(default=None, max_length=50)
    metrics: list[str] | None = Field(default=None, max_length=50)
    method: str = "grid"
    samples: int = 1024
    seed: int = 1


class InventRequest(BaseModel):
    """As `studies.invent` takes them. The curve is its rows."""

    model_config = ConfigDict(extra="forbid")

    kind: Literal["invent"]
    curve: list[list[Annotated[float, Field(allow_inf_nan=False)]]]
    max_links: int = 10
    min_transmission: Value = 30.0
    output: str = "path"
    closed: bool | None = None
    unit: str | None = None
    room: list[Value] | None = None
    longest_link: Value | None = None
    pivots: list[Value] | None = None
    sliders: bool = False
    play: Value | None = None
    time: Value | None = None
    evaluations: int | None = None
    seed: int = 1


JobRequest = SearchRequest | SweepRequest | InventRequest


class Problem(BaseModel):
    """Why a request was refused, and where in the study."""

    message: str
    key: str | None = None
    line: int | None = None


class Refusal(BaseModel):
    error: Problem


class Validation(BaseModel):
    valid: bool
    error: Problem | None = None
    warnings: list[str] = []


class Job(BaseModel):
    id: str
    kind: Literal["search", "sweep", "invent"]
    name: str
    created: float = Field(description="Seconds since 1970.")
    state: Literal["queued", "running", "done", "failed", "cancelled"]
    error: str | None
    progress: dict[str, Any] | None = Field(
        description="For a search it holds the front so far, in SI."
    )
    has_results: bool = Field(description="A cancelled job keeps the best that it had found.")


def within(name: str, amount: float | None, key: str) -> None:
    """Refuses an amount above the service's limit of that name. `key` says where it was given."""
    if amount is not None and amount > LIMITS[name]:
        raise InputError(
            f"{amount:,.0f} is more than this service's limit of {LIMITS[name]:,} "
            f"{name.replace('_', ' ')}.",
            key,
        )


def admit(text: str) -> Study:
    """Loads a study, and refuses it if it is larger than the service allows."""
    study = loads(text)
    if has_linkage(study):
        with at_line(text):
            links, steps = stated_size(study)
            within("links", links, "links")
            within("steps", steps, "driver.steps")
    return study


def admit_size(document: Mapping[str, Any]) -> None:
    """Refuses a document with too many links. It need not be a complete study."""
    if isinstance(links := document.get("links"), dict):
        within("links", len(links), "links")


def options_of(request: SearchRequest | SweepRequest) -> dict[str, Any]:
    return request.model_dump(exclude={"study", "kind"}, exclude_none=True)


def admit_job(request: JobRequest) -> str:
    """Refuse now what would fail at once in a worker. Returns the job's name."""
    if isinstance(request, InventRequest):
        return _admit_invention(request)
    study = admit(request.study)
    with at_line(request.study):
        if isinstance(request, SweepRequest):
            _admit_sweep(study, request)
        else:
            budget = search_budget(study, options_of(request))
            within("evaluations", budget.evaluations, "search.evaluations")
            within("seconds", budget.seconds, "search.time")
    return study.name


def _admit_invention(request: InventRequest) -> str:
    options = InventOptions(*(getattr(request, key) for key in InventOptions._fields))
    invention = request_of(request.curve, options)
    seconds = checked_seconds(request.max_links, request.time, request.evaluations, request.seed)
    within("evaluations", request.evaluations, "evaluations")
    within("seconds", None if request.time is None else seconds, "time")
    return f"Linkages for {invention.name}"


def _admit_sweep(study: Study, request: SweepRequest) -> None:
    for name, values in (request.values or {}).items():
        count = values.split(":")[2:] if isinstance(values, str) else []
        if count and count[0].strip().isdecimal():
            within("sweep_axis", float(count[0]), name)
    size = sweep_size(
        study, request.values, request.metrics, request.method, request.samples, request.seed
    )
    within("sweep_designs", size, "values")
