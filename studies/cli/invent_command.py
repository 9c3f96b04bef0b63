"""The command that chooses a topology: invent."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from studies.cli.options import AsJson, RunOutput, Seed, SheetName, WorkerOptions
from studies.cli.terminal import progress_line, reporting, show_result, tell

_BOX = "LEFT,BOTTOM,RIGHT,TOP"


@dataclass(frozen=True)
class InventOptions:
    max_links: Annotated[int, typer.Option(help="From 4 to 12, counting the frame.")] = 10
    min_transmission: Annotated[str, typer.Option(help="The least transmission angle.")] = "30"
    output: Annotated[
        str, typer.Option(help="path; or angle or slide, for a table against the crank's angle.")
    ] = "path"
    closed: Annotated[
        bool | None, typer.Option("--closed/--open", help="Left out, the curve's ends say.")
    ] = None
    unit: Annotated[
        str | None,
        typer.Option(help="Of the studies, and of lengths that state none. Others are converted."),
    ] = None
    columns: Annotated[
        str | None,
        typer.Option(metavar="X,Y", help="A table's columns, by heading or by number from 1."),
    ] = None
    sheet: SheetName = None
    decimal: Annotated[
        str | None, typer.Option(help="A table's decimal mark, where it is not clear.")
    ] = None
    room: Annotated[str | None, typer.Option(metavar=_BOX, help="Every pin stays within it.")] = (
        None
    )
    longest_link: Annotated[
        str | None, typer.Option(help="Between any two pins of a moving link.")
    ] = None
    pivots: Annotated[
        str | None, typer.Option(metavar=_BOX, help="Where ground pivots may stand.")
    ] = None
    sliders: Annotated[bool, typer.Option("--sliders", help="Allow sliders on the frame.")] = False
    play: Annotated[
        str | None,
        typer.Option(
            help="By how much each joint is off once made. By default it suits the curve."
        ),
    ] = None


def _column_names(text: str) -> list[str]:
    """Split --columns. The names may stand in brackets, as in a study file and our messages."""
    text = " ".join(text.split())
    text = text[1:-1] if text.startswith("[") and text.endswith("]") else text
    return [name.strip() for name in next(csv.reader([text], skipinitialspace=True))]


def invent(
    curve: Annotated[Path, typer.Argument(help="A table, a DXF or an SVG file.")],
    time: Annotated[
        str | None, typer.Option(help="A time budget; 60 s if no budget is given.")
    ] = None,
    evaluations: Annotated[int | None, typer.Option(help="A budget of linkages tried.")] = None,
    seed: Seed = 1,
    *,
    options: InventOptions,
    workers: WorkerOptions,
    results: RunOutput,
    as_json: AsJson = False,
) -> None:
    """Invent linkages that draw a curve or follow a function, from the simplest to the closest."""
    from studies.requirements.invention.search import invent

    asked = vars(options) | {
        name: box.split(",") for name in ("room", "pivots") if (box := getattr(options, name))
    }
    if options.columns is not None:
        asked["columns"] = _column_names(options.columns)
    with reporting(curve):
        folder = results.folder(curve.stem)
        with progress_line() as update:
            found = invent(
                curve,
                folder,
                **asked,
                time=time,
                evaluations=evaluations,
                seed=seed,
                **vars(workers),
                resume=results.resume,
                overwrite=results.overwrite,
                progress=lambda p: update(
                    f"{p.seconds:.0f} s, {p.evaluations:,} tried: {p.activity}"
                    + "".join(
                        f"; {links:.0f} links miss by {miss:.3g}" for links, miss in p.front[-1:]
                    )
                ),
            )
        show_result(found, as_json)
        chosen = found.to_dict()["recommended"]
        report, first = folder / "report.html", folder / f"{chosen}.toml"
        tell(f"Results are in {folder}. Open {report}, then: linkwright run {first}")
    if found.to_dict()["stopped"] == "interrupted":
        tell(
            "Interrupted: these are the best so far. To go on, give the same command with --resume."
        )
        raise typer.Exit(1)
