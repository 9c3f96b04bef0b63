"""Commands that choose a design and make it: run, pick, balance, size and build."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from studies.cli.arguments import assignments, check_free, claimed, folder_for, open_study
from studies.cli.options import (
    AsJson,
    OutFile,
    OutputOptions,
    Overwrite,
    RunOutput,
    Settings,
    StudyFile,
    WorkerOptions,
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
    workers: WorkerOptions,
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
                **vars(workers),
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
    grid: Annotated[
        str | None,
        typer.Option(metavar="LENGTH", help='Round its lengths to this, such as "0.5 mm".'),
    ] = None,
    period: Annotated[
        str, typer.Option(metavar="TIME", help="Between the rows of a chosen law's table.")
    ] = "1 ms",
    out: OutFile = None,
    overwrite: Overwrite = False,
) -> None:
    """Choose a design from a run, and write it as a complete study file."""
    with reporting():
        from analysis.model.errors import InputError
        from analysis.model.mechanism import Built
        from analysis.solving.spline_laws import has_spline
        from studies.api.entry_points import open_run
        from studies.api.front import Front, picked_with_sheets

        front = open_run(folder)
        if not isinstance(front, Front):
            raise InputError(
                f"{folder} holds a sweep. To look at one of its designs, use analyze with --set."
            )
        if number is not None and (minimize or maximize or limit):
            raise InputError("give either a design's number or a rule for choosing one.")
        if number is None:
            number = front.choose(minimize=minimize, maximize=maximize, limits=_limits(limit or ()))
        chosen, sheets, warnings = picked_with_sheets(front, number, grid)
        path = out or (folder if folder.is_dir() else folder.parent) / f"design-{number}.toml"
        with claimed(path, overwrite=True):
            is_new = not path.is_file() or path.read_bytes() != chosen.to_toml().encode()
            if is_new:
                check_free(path, overwrite)
            if has_spline(chosen.mechanism):
                table = path.with_name(f"{path.stem}-motion.csv")
                with claimed(table, overwrite or not is_new):
                    chosen.save_motion(table, period)
                tell(f"Wrote its law to {table}")
            if is_new:
                chosen.save(path)
        show(sheets, warnings)
        onward = "build" if isinstance(chosen.mechanism, Built) else "analyze"
        print(f"Wrote design {number} to {path}. Next: linkwright {onward} {path}")


def _limits(texts: Sequence[str]) -> dict[str, dict[str, Any]]:
    from analysis.model.errors import InputError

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
            with claimed(out, overwrite):
                result.study.save(out)
        show_result(result, as_json)
        if out is not None:
            tell(f"Wrote {out}")


def size(
    study: StudyFile,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", help="The study to write; STUDY-sized.toml if left out."),
    ] = None,
    settings: Settings = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Choose the sections, pins, bearings and supports that meet the study's duty."""
    with reporting(study):
        from studies.api.sized_tables import sized_with_sheets

        path = check_free(out or Path(f"{study.stem}-sized.toml"), overwrite)
        result, sheets, notes = sized_with_sheets(
            open_study(study), assignments(settings, "crank=40")
        )
        with claimed(path, overwrite):
            result.study.save(path)
        warnings = [*notes, *result.warnings]
        if as_json:
            metrics = {n: x for n, x in result.scalars.items() if n.startswith("build.")}
            print(json.dumps({"study": str(path), "metrics": metrics, "warnings": warnings}))
        show([] if as_json else sheets, warnings)
        tell(f"Wrote {path}. Next: linkwright build {path}")


def build(study: StudyFile, settings: Settings = None, *, output: OutputOptions) -> None:
    """Write the parts of a study's design: drawings, solids, a bill and an assembly sheet."""
    with reporting(study):
        from studies.views.solids import can_write_step

        folder = folder_for(output.out, f"{study.stem}-parts", output.overwrite)
        result = open_study(study, settings).build(folder, overwrite=output.overwrite)
        show_result(result, output.as_json)
        tell(f"The parts are in {folder}. Open {folder / 'assembly.html'}")
        if not can_write_step():
            tell('For a STEP assembly too, install the extra: pip install ".[step]"')
