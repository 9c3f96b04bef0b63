"""Opens study files, bundled examples and the folders of earlier runs."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.errors import InputError
from studies.examples import example_text
from studies.folder import read_record
from studies.machines import MachineStudy
from studies.reading import document as toml
from studies.reading.columns import inline_files
from studies.reading.text import check_size, decode, read_bytes
from studies.reading.units import Units
from studies.schema import MachineSpec, spec_of
from studies.study import Study
from synth.custom import CustomMetric, not_stored

if TYPE_CHECKING:
    from studies.front import Front
    from studies.sweeping import Sweep


@contextmanager
def at_line(text: str) -> Iterator[None]:
    """Give an input error the line of its key."""
    try:
        yield
    except InputError as error:
        error.line = error.line or (toml.line_of(text, error.key) if error.key else None)
        raise


def load(source: Path | str | Mapping[str, Any]) -> Study:
    """A study from its file, or from a dictionary of the same shape."""
    if isinstance(source, Mapping):
        return _from_document(copy.deepcopy(dict(source)), Path(), None)
    path = Path(source)
    return _from_text(decode(read_bytes(path, toml.MAX_BYTES)), path.parent)


def loads(text: str) -> Study:
    """A study from its text. It cannot name other files, so the text may come from anyone."""
    data = text.encode(errors="replace")
    check_size(len(data), toml.MAX_BYTES, "the study")
    return _from_text(decode(data), None)


def example(name: str) -> Study:
    """One of the bundled studies, as `linkwright new` lists them."""
    return loads(example_text(name))


def _from_text(text: str, folder: Path | None) -> Study:
    with at_line(text):
        return _from_document(toml.parse(text), folder, text)


def _from_document(document: toml.Document, folder: Path | None, text: str | None) -> Study:
    toml.join_dotted_names(document)
    spec = spec_of(document)
    if inline_files(document, spec, folder, Units(spec.units.model_dump(exclude_none=True))):
        text = None
    return (MachineStudy if isinstance(spec, MachineSpec) else Study)(document, text=text)


def open_run(folder: Path | str) -> Front | Sweep:
    """The result of an earlier `run` or `sweep`, from its folder."""
    from studies.front import front_from
    from studies.sweeping import sweep_from

    path = Path(folder)
    path = path.parent if path.is_file() else path
    if not (path / "run.json").exists() and (path / "checkpoint" / "run.json").exists():
        raise InputError(
            f"the run in {path} did not finish. Give the same command again with --resume."
        )
    record = read_record(path / "run.json")
    text = decode(read_bytes(path / "as-run.toml", 50 * toml.MAX_BYTES))
    custom = {name: CustomMetric(not_stored) for name in record.get("custom_metrics", ())}
    study = Study(toml.parse(text), custom=custom, text=text)
    try:
        if record["kind"] == "sweep":
            return sweep_from(study, path, record)
        return front_from(study, read_record(path / "result.json"))
    except (KeyError, TypeError) as error:
        raise InputError(f"the run in {path} is damaged: {error!r}.") from None
