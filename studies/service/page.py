"""The page's files, and the routes that only the page uses. They are no part of the API."""

from pathlib import Path
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import FileResponse, PlainTextResponse

from analysis.errors import InputError
from studies.front import Front
from studies.loading import at_line, open_run
from studies.machines import MachineStudy
from studies.output import report
from studies.reading.document import line_of
from studies.reading.text import decode
from studies.service.api import Results, as_json
from studies.service.requests import StudyText, admit
from studies.study import Study
from synth.space import Range

router = APIRouter(include_in_schema=False)
_WEB = Path(__file__).parent / "web"


@router.get("/")
def index() -> FileResponse:
    return FileResponse(_WEB / "page.html")


@router.get("/static/{name}")
def static(name: str) -> FileResponse:
    files = {
        path.name: path for path in (*_WEB.iterdir(), *report.WEB.iterdir(), report.plotly_script())
    }
    if name not in files:
        raise HTTPException(404, "there is no such file.")
    return FileResponse(files[name], headers={"Cache-Control": "no-cache"})


@router.post("/page/text", response_class=PlainTextResponse)
async def text(request: Request) -> str:
    """A file that the user opens, in whatever encoding it was saved."""
    return decode(await request.body())


@router.post("/page/view")
def view(request: StudyText, pictures: bool = True) -> Response:
    """A fault in the study is the page's usual answer while someone types, so it is no refusal."""
    answer: dict[str, Any] = {"searches": False}
    try:
        study = admit(request.study)
        if not isinstance(study, MachineStudy):
            answer = {
                "sliders": _sliders(study, request.study),
                "searches": bool(study._model.objectives),
            }
        with at_line(request.study):
            result: Any = study.analyze()
        answer["view"] = (
            result._view()
            if isinstance(study, MachineStudy)
            else report.of_analysis(result, pictures)
        )
    except InputError as error:
        answer["error"] = {"message": str(error), "line": error.line}
    return as_json(answer)


def _sliders(study: Study, text: str) -> list[dict[str, Any]]:
    """One for each parameter that is a plain number or quantity on a line of its own."""
    model, sliders = study._model, []
    largest = max(map(abs, study.parameters.values()), default=0.0) or 1.0
    for name, value in study.parameters.items():
        line, kind, bounds = (
            line_of(text, f"parameters.{name}"),
            model.numbers.kinds[name],
            model.variables.get(name),
        )
        if (
            line
            and text.split("\n")[line - 1].partition("=")[0].strip(" \t\"'") == name
            and not model.numbers.is_derived(name)
        ):
            reach = abs(value) / 2 or (90.0 if kind == "angle" else largest / 2)
            low, high = bounds if isinstance(bounds, Range) else (value - reach, value + reach)
            sliders.append(
                {
                    "name": name,
                    "value": value,
                    "low": min(low, value),
                    "high": max(high, value),
                    "line": line,
                    "unit": model.units.labels[kind or "ratio"],
                }
            )
    return sliders


@router.get("/page/jobs/{job}")
def job_view(folder: Results) -> Response:
    found = open_run(folder)
    return as_json(report.of_front(found) if isinstance(found, Front) else report.of_sweep(found))
