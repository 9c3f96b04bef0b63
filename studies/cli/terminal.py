"""Printing: tables, messages, progress, and errors with their exit status."""

from __future__ import annotations

import json
import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from studies.cli.encoding import as_printed, spell_what_is_lacking

if TYPE_CHECKING:
    from studies.views.tables import Sheet


def tell(message: str) -> None:
    """Print a message on standard error, so that results can be piped."""
    from studies.views.tables import printable

    print(printable(message), file=sys.stderr, flush=True)


class _Once(logging.Handler):
    """A log handler that prints each distinct message once."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._said:
            self._said.add(message)
            tell(message)


@contextmanager
def reporting(study: Path | None = None) -> Iterator[None]:
    """Turn an error into one message and an exit status: 2 if the input is wrong, and else 1."""
    from analysis.model.errors import InputError, LinkwrightError

    spell_what_is_lacking()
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
    from analysis.model.errors import InputError
    from studies.files.text import decode, read_bytes
    from studies.files.toml import line_of
    from studies.format.document import MAX_STUDY_BYTES

    with suppress(InputError):
        return line_of(decode(read_bytes(study, MAX_STUDY_BYTES)), key)
    return None


def show(sheets: Sequence[Sheet], warnings: Sequence[str] = ()) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from studies.views.labels import with_words
    from studies.views.tables import printable

    console = Console(highlight=False, width=None if sys.stdout.isatty() else 200)
    for sheet in map(with_words, sheets):
        table = Table(
            box=box.SIMPLE_HEAD if any(sheet.headings) else None,
            show_header=any(sheet.headings),
            show_edge=False,
        )
        for heading in sheet.headings:
            table.add_column(Text(as_printed(printable(heading))), overflow="fold")
        for row in sheet.rows:
            table.add_row(*(Text(as_printed(printable(cell))) for cell in row))
        console.print(Text(printable(sheet.title), style="bold"), table, sep="\n")
        if sheet.note:
            console.print(Text(printable(sheet.note)), soft_wrap=True)
        console.print()
    for warning in warnings:
        tell(f"warning: {warning}")


def show_result(result: Any, as_json: bool) -> None:
    from studies.api.display import sheets_of

    warnings = getattr(result, "warnings", ())
    if as_json:
        print(json.dumps(result.to_dict(), allow_nan=False))
    show([] if as_json else sheets_of(result), warnings)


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
