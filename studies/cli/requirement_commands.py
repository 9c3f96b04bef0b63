"""Commands that start from a requirement: quick-return, function and poses."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from studies.cli.arguments import assignments, check_free, folder_for
from studies.cli.options import FourBarChoice, OutputOptions, SheetName
from studies.cli.terminal import reporting, show_result, tell

if TYPE_CHECKING:
    from studies.requirements.candidates import Candidates


def _save_and_show(found: Candidates, name: str, output: OutputOptions) -> None:
    from studies.files.locking import reserved

    folder = folder_for(output.out, name, output.overwrite)
    with reserved(folder):
        for file in ("candidates.png", *(f"{candidate.name}.toml" for candidate in found)):
            check_free(folder / file, output.overwrite)
        found.save(folder)
    show_result(found, output.as_json)
    tell(f"The study files are in {folder}. Next: linkwright analyze {folder / found[0].name}.toml")


def quick_return(
    time_ratio: Annotated[float, typer.Option(help="The working stroke's time over the return's.")],
    stroke: Annotated[str | None, typer.Option(help='Such as "360 mm".')] = None,
    swing: Annotated[str | None, typer.Option(help="For the crank-rocker, in degrees.")] = None,
    kind: Annotated[
        list[str] | None,
        typer.Option(
            help="crank-rocker, slider-crank, crank-shaper, whitworth or drag-link; all if left "
            "out."
        ),
    ] = None,
    crank: Annotated[str | None, typer.Option(help="The crank's length, if it is given.")] = None,
    speed: Annotated[str, typer.Option(help="The crank's speed.")] = "60 rpm",
    load: Annotated[str, typer.Option(help='The cutting force, such as "1500 N".')] = "0",
    friction: Annotated[float, typer.Option(help="The coefficient in every joint.")] = 0.0,
    ram_mass: Annotated[
        str | None, typer.Option(help="Left out, in proportion to the stroke.")
    ] = None,
    min_transmission: Annotated[
        str, typer.Option(help="Refuse a smaller transmission angle, in degrees.")
    ] = "0",
    weight: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CRITERION=NUMBER",
            help="For transmission_angle, evenness, size, torque or shaking.",
        ),
    ] = None,
    *,
    output: OutputOptions,
) -> None:
    """Design and compare quick returns for a stroke and a time ratio."""
    with reporting():
        from studies.requirements.quick_return import quick_return

        found = quick_return(
            time_ratio=time_ratio,
            stroke=stroke,
            swing=swing,
            kinds=kind,
            crank=crank,
            speed=speed,
            load=load,
            friction=friction,
            ram_mass=ram_mass,
            min_transmission=min_transmission,
            weights=assignments(weight, "evenness=3"),
        )
        _save_and_show(found, "quick-return", output)


def function(
    expression: Annotated[
        str, typer.Argument(metavar="FUNCTION", help='y in terms of x, such as "log10(x)".')
    ],
    x: Annotated[
        tuple[float, float], typer.Option("--x", metavar="FROM TO", help="The range of x.")
    ],
    input_sweep: Annotated[
        str, typer.Option(help="How far the crank turns over that range, in degrees.")
    ],
    output_sweep: Annotated[str, typer.Option(help="How far the rocker turns.")],
    input_start: Annotated[
        str | None, typer.Option(help="The crank's first angle; chosen if left out.")
    ] = None,
    output_start: Annotated[
        str | None, typer.Option(help="The rocker's first angle; chosen if left out.")
    ] = None,
    points: Annotated[int, typer.Option(help="Three are met exactly, more by least squares.")] = 3,
    frame: Annotated[str, typer.Option(help="The distance between the pivots.")] = "100",
    *,
    choice: FourBarChoice,
    output: OutputOptions,
) -> None:
    """Design a four-bar whose rocker follows a function of its crank."""
    with reporting():
        from studies.requirements.functions import function_generator

        found = function_generator(
            expression,
            x,
            input_sweep,
            output_sweep,
            input_start=input_start,
            output_start=output_start,
            points=points,
            frame=frame,
            **vars(choice),
        )
        _save_and_show(found, "function", output)


def poses(
    pose: Annotated[
        list[str] | None, typer.Option(metavar="X,Y,ANGLE", help="Repeat for each pose, in order.")
    ] = None,
    table: Annotated[
        Path | None, typer.Option(help="Or a CSV or Excel file with columns x, y and angle.")
    ] = None,
    sheet: SheetName = None,
    moving: Annotated[
        list[str] | None, typer.Option(metavar="X,Y", help="Twice: the pins, in the body's frame.")
    ] = None,
    fixed: Annotated[
        list[str] | None, typer.Option(metavar="X,Y", help="Or twice: the fixed pivots.")
    ] = None,
    *,
    choice: FourBarChoice,
    output: OutputOptions,
) -> None:
    """Design a four-bar that carries a body through given poses."""
    with reporting():
        from analysis.model.errors import InputError
        from studies.requirements.poses import guide_poses

        if bool(pose) == bool(table):
            raise InputError("give either --pose for each pose, or --table.")
        given, on_body, on_frame = (
            [text.split(",") for text in texts or ()] for texts in (pose, moving, fixed)
        )
        found = guide_poses(
            table or given, sheet=sheet, moving=on_body, fixed=on_frame, **vars(choice)
        )
        _save_and_show(found, "poses", output)
