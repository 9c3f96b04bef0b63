"""What the commands share: options, error handling, and printing."""

from __future__ import annotations

import json
import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from studies.output.tables import Sheet
    from studies.study import Study

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="A study file.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, in SI units.")]
Jobs = Annotated[
    int | None, typer.Option("--jobs", "-j", help="Threads to use; all cores if left out.")
]
Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to do the work.")
]
Out = Annotated[
    Path | None,
    typer.Option(
        "--out", "-o", help="The folder for the results; a new one under runs/ if left out."
    ),
]
OutFile = Annotated[Path | None, typer.Option("--out", "-o", help="The study file to write.")]
Resume = Annotated[bool, typer.Option("--resume", help="Go on from the folder's checkpoint.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", "--force", help="Replace what is there.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]
Metrics = Annotated[
    list[str] | None, typer.Option("--metric", "-m", help="A metric to report; repeat for more.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Another value for a parameter or key."),
]


def tell(message: str) -> None:
    """On standard error, so that results can be piped."""
    from studies.output.tables import printable

    print(printable(message), file=sys.stderr, flush=True)


class _Once(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        self.setLevel(logging.CRITICAL)
        tell(record.getMessage())


@contextmanager
def reporting(study: Path | None = None) -> Iterator[None]:
    """One message and an exit status: 2 if the input is wrong, 1 for any other failure."""
    from analysis.errors import InputError, LinkwrightError

    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError):
            stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    log, announcer = logging.getLogger("linkwright"), _Once()
    log.setLevel(logging.INFO)
    log.addHandler(announcer)
    try:
        yield
    except InputError as error:
        line = error.line or (_line_of(study, error.key) if study and error.key else None)
        tell(f"error: {f'{study}, line {line}: ' if line and study else ''}{error}")
        raise typer.Exit(2) from None
    except LinkwrightError as error:
        tell(f"error: {error}")
        raise typer.Exit(1) from None
    except KeyboardInterrupt:
        tell("Interrupted before there was any result.")
        raise typer.Exit(1) from None
    finally:
        log.removeHandler(announcer)


def _line_of(study: Path, key: str) -> int | None:
    from analysis.errors import InputError
    from studies.reading.document import MAX_BYTES, line_of
    from studies.reading.text import decode, read_bytes

    with suppress(InputError):
        return line_of(decode(read_bytes(study, MAX_BYTES)), key)
    return None


def assignments(given: Sequence[str] | None, example: str) -> dict[str, str]:
    from analysis.errors import InputError

    found = {}
    for text in given or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value) or name in found:
            raise InputError(f"cannot read '{text}'. Give each name once, as in {example}.")
        found[name] = value
    return found


def open_study(path: Path, settings: Sequence[str] | None = None) -> Study:
    from studies.loading import load

    study = load(path)
    return study.with_values(assignments(settings, "crank=40")) if settings else study


def check_free(path: Path, overwrite: bool) -> Path:
    from analysis.errors import InputError

    if path.exists() and not overwrite:
        raise InputError(f"{path} exists. Give another name, or add --overwrite to replace it.")
    return path


def folder_for(out: Path | None, name: str, latest: bool) -> Path:
    """runs/NAME, then runs/NAME-2 and so on: the first that is free, or the last that is taken."""
    if out is not None:
        return out
    taken, number = None, 1
    while (folder := Path("runs") / (name if number == 1 else f"{name}-{number}")).exists():
        taken, number = folder, number + 1
    return taken if latest and taken else folder


def show(sheets: Sequence[Sheet], warnings: Sequence[str] = ()) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from studies.output.tables import printable

    console = Console(highlight=False, width=None if sys.stdout.isatty() else 200)
    for sheet in sheets:
        table = Table(
            box=box.SIMPLE_HEAD if any(sheet.headings) else None,
            show_header=any(sheet.headings),
            show_edge=False,
        )
        for heading in sheet.headings:
            table.add_column(Text(printable(heading)), overflow="fold")
        for row in sheet.rows:
            table.add_row(*(Text(printable(cell)) for cell in row))
        console.print(Text(printable(sheet.title), style="bold"), table, sep="\n")
        if sheet.note:
            console.print(Text(printable(sheet.note)), soft_wrap=True)
        console.print()
    for warning in warnings:
        tell(f"warning: {warning}")


def show_result(result: Any, as_json: bool) -> None:
    warnings = getattr(result, "warnings", ())
    if as_json:
        print(json.dumps(result.to_dict(), allow_nan=False))
    show([] if as_json else result._sheets(), warnings)


@contextmanager
def progress_line() -> Iterator[Any]:
    """Gives a function that shows a line of progress: in place on a terminal, else now and then."""
    import time

    from rich.console import Console
    from rich.text import Text

    console, last = Console(stderr=True), [0.0]

    def update(text: str) -> None:
        if time.monotonic() - last[0] > (0.1 if console.is_terminal else 2.0):
            last[0] = time.monotonic()
            status.update(Text(text)) if console.is_terminal else tell(text)

    with console.status("Starting") as status:
        yield update
