"""Commands that choose a design: run, pick and balance."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from studies.cli.arguments import check_free, open_study
from studies.cli.options import (
    AsJson,
    OutFile,
    Overwrite,
    RunOutput,
    Settings,
    StudyFile,
    Workforce,
)
from studies.cli.terminal import progress_line, reporting, show, show_result, tell


def run(
    study: StudyFile,
    seed: Annotated[int | None, typer.Option(help="In place of the file's seed.")] = None,
    method: Annotated[
        str | None, typer.Option(help="auto, cone, hybrid, nsga2, nsga3 or optuna.")
    ] = None,
    time: Annotated[str | None, typer.Option(help='A time budget, such as "2 min".')] = None,
    evaluations: Annotated[int | None, typer.Option(help="A budget of designs.")] = None,
    settings: Settings = None,
    *,
    workforce: Workforce,
    output: RunOutput,
    as_json: AsJson = False,
) -> None:
    """Search for the trade-off front, and write it with its report."""
    with reporting(study):
        loaded, folder = open_study(study, settings), output.folder(study.stem)
        with progress_line() as update:
            front = loaded.run(
                folder,
                seed=seed,
                method=method,
                time=time,
                evaluations=evaluations,
                **vars(workforce),
                resume=output.resume,
                overwrite=output.overwrite,
                progress=lambda p: update(
                    f"{p.seconds:.0f} s, {p.evaluations:,} evaluations, {len(p.front)} on the "
                    f"front: {p.activity}"
                ),
            )
        show_result(front, as_json)
        tell(
            f"Results are in {folder}. Open {folder / 'report.html'}, then: linkwright pick "
            f"{folder}"
        )
    if front.stopped == "interrupted":
        tell(
            "Interrupted: these are the best designs so far. To go on, give the same command "
            "with --resume."
        )
        raise typer.Exit(1)


def pick(
    folder: Annotated[Path, typer.Argument(metavar="RUN", help="The folder of a run.")],
    number: Annotated[
        int | None, typer.Argument(help="A design's number; the recommended one if left out.")
    ] = None,
    minimize: Annotated[
        str | None, typer.Option(metavar="METRIC", help="Take the design with the least of this.")
    ] = None,
    maximize: Annotated[
        str | None, typer.Option(metavar="METRIC", help="Take the design with the most of this.")
    ] = None,
    limit: Annotated[
        list[str] | None,
        typer.Option(
            metavar='"METRIC <= VALUE"', help="Only designs within this limit; repeat for more."
        ),
    ] = None,
    out: OutFile = None,
    overwrite: Overwrite = False,
) -> None:
    """Choose a design from a run, and write it as a complete study file."""
    with reporting():
        from analysis.errors import InputError
        from studies.api.front import Front, design_sheets
        from studies.api.loading import open_run

        front = open_run(folder)
        if not isinstance(front, Front):
            raise InputError(
                f"{folder} holds a sweep. To look at one of its designs, use analyze with --set."
            )
        if number is not None and (minimize or maximize or limit):
            raise InputError("give either a design's number or a rule for choosing one.")
        if number is None:
            number = front.choose(minimize=minimize, maximize=maximize, limits=_limits(limit or ()))
        chosen = front.pick(number)
        path = out or (folder if folder.is_dir() else folder.parent) / f"design-{number}.toml"
        if not path.is_file() or path.read_bytes() != chosen.to_toml().encode():
            chosen.save(check_free(path, overwrite))
        show(design_sheets(front, number))
        print(f"Wrote design {number} to {path}. Next: linkwright analyze {path}")


def _limits(texts: Sequence[str]) -> dict[str, dict[str, Any]]:
    from analysis.errors import InputError

    limits: dict[str, dict[str, Any]] = {}
    for text in texts:
        if (found := re.fullmatch(r"(.+?)\s*([<>])=?\s*(.+)", text.strip())) is None:
            raise InputError(
                f"cannot read the limit '{text}'. Write it as \"added_mass <= 0.3\", in quotes."
            )
        limits.setdefault(found[1], {})["max" if found[2] == "<" else "min"] = found[3]
    return limits


def balance(
    study: StudyFile,
    out: OutFile = None,
    settings: Settings = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Cancel the shaking force entirely, in closed form, and show what that costs."""
    with reporting(study):
        result = open_study(study, settings).balance()
        if out is not None:
            result.study.save(check_free(out, overwrite))
        show_result(result, as_json)
        if out is not None:
            tell(f"Wrote {out}")
