"""The `linkwright` command. Each command imports what it needs, so that --help is quick."""

from __future__ import annotations

import gc
from typing import Annotated

import typer

from studies.cli import (
    analysis_commands,
    invent_command,
    requirement_commands,
    search_commands,
    serve_command,
    variation_commands,
)
from studies.cli.encoding import spell_what_is_lacking
from studies.cli.options import with_groups

app = typer.Typer(
    help="Design planar mechanisms by optimization. Start with: linkwright new",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _command in (
    analysis_commands.new,
    analysis_commands.import_,
    analysis_commands.analyze,
    analysis_commands.simulate,
    search_commands.run,
    search_commands.pick,
    search_commands.balance,
    search_commands.size,
    search_commands.build,
    invent_command.invent,
    requirement_commands.quick_return,
    requirement_commands.function,
    requirement_commands.poses,
    variation_commands.sweep,
    variation_commands.sensitivity,
    variation_commands.tolerances,
    serve_command.serve,
    analysis_commands.schema,
):
    app.command(_command.__name__.strip("_").replace("_", "-"))(with_groups(_command))


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"linkwright {version('linkwright')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    # Imports make many objects that live for good. Collecting among them, then and at exit, is
    # a good part of a short command.
    gc.set_threshold(100_000)
    spell_what_is_lacking()
    try:
        app(prog_name="linkwright")
    finally:
        gc.freeze()
