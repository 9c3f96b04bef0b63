"""Commands for one design: new, import, analyze, simulate and schema."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from studies.cli.arguments import check_free, claimed, open_study
from studies.cli.options import AsJson, Overwrite, Settings, StudyFile
from studies.cli.terminal import progress_line, reporting, show, show_result, tell

Case = Annotated[str | None, typer.Option(help="One of the study's operating cases.")]
ReportFile = Annotated[
    Path | None, typer.Argument(metavar="[FILE]", help="With --report, the HTML file to write.")
]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="A figure, as .png, .svg or .pdf.")]


def new(
    example: Annotated[
        str | None, typer.Argument(help="Left out, the examples are listed.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", help="The file to write; the example's own name if left out."),
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Copy out a bundled, commented example."""
    from studies.files.bundled import example_files, example_text, example_title
    from studies.files.run_folder import write_text
    from studies.views.tables import Sheet

    with reporting():
        if example is None:
            rows: list[Sequence[str]] = [[name, example_title(name)] for name in example_files()]
            show([Sheet("Examples", ["", ""], rows, "Copy one out with: linkwright new NAME")])
            return
        text = example_text(example)
        with claimed(out or Path(example_files()[example.partition(".")[0]]), overwrite) as path:
            write_text(path, text)
        verb = "run" if "\n[search]" in text else "analyze"
        command = "python" if path.suffix == ".py" else f"linkwright {verb}"
        print(f"Wrote {path}. Next: {command} {path}")


def import_(
    sketch: Annotated[
        Path, typer.Argument(help="A .dxf sketch, or a file of Linkage or MotionGen.")
    ],
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", help="The study to write; SKETCH.toml if left out."),
    ] = None,
    tolerance: Annotated[
        str | None,
        typer.Option(help="A DXF's ends this near are one pin; 0.2 % of the sketch if left out."),
    ] = None,
    unit: Annotated[
        str | None,
        typer.Option(help="Of the study's lengths. A file that states its own is converted."),
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Turn a sketch into a study, and list what was assumed and what is missing."""
    from analysis.model.errors import InputError
    from studies.files.run_folder import write_text
    from studies.importing.sketch_import import import_sketch
    from studies.views.tables import printable

    with reporting(sketch):
        path = check_free(out or Path(f"{sketch.stem}.toml"), overwrite)
        if path.resolve() == sketch.resolve():
            raise InputError("would replace the sketch itself. Give another name.", "--out")
        found = import_sketch(sketch, tolerance, unit)
        with claimed(path, overwrite):
            write_text(path, found.text)
        for title, lines in (("Assumed", found.assumed), ("Still missing", found.missing)):
            print(title, *(f"  - {printable(line)}" for line in lines), sep="\n")
        print(f"Wrote {path}. Next: linkwright analyze {path} --report")


def analyze(
    study: StudyFile,
    as_json: AsJson = False,
    settings: Settings = None,
    case: Case = None,
    report: Annotated[
        bool,
        typer.Option("--report", help="Write the interactive report, as FILE or else STUDY.html."),
    ] = False,
    file: ReportFile = None,
    export: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="The curves (.csv), the mechanism (.svg) or its parts (.dxf)."
        ),
    ] = None,
    plot: Plot = None,
) -> None:
    """Motion, forces and losses of the design in a study file."""
    with reporting(study):
        _check_names(report, file, plot, export, (".csv", ".svg", ".dxf"))
        result = open_study(study, settings).analyze(case=case)
        page = file or Path(f"{study.stem}.html")
        _write_and_show(result, as_json, export, plot, page if report else None)


def simulate(
    study: StudyFile,
    as_json: AsJson = False,
    settings: Settings = None,
    case: Case = None,
    cycles: Annotated[
        int | None,
        typer.Option(min=1, help="The most cycles to run; 200, or 6 with play, if left out."),
    ] = None,
    report: Annotated[
        bool, typer.Option("--report", help="Write a report, as FILE or else STUDY-simulated.html.")
    ] = False,
    file: ReportFile = None,
    export: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="The curves, as .csv.")
    ] = None,
    plot: Plot = None,
) -> None:
    """Run the design in time, with flexible links, play and impacts."""
    with reporting(study):
        _check_names(report, file, plot, export, (".csv",))
        opened = open_study(study, settings)
        with progress_line() as update:
            result = opened.simulate(
                case=case, cycles=cycles, progress=lambda cycle: update(f"Cycle {cycle}")
            )
        page = file or Path(f"{study.stem}-simulated.html")
        _write_and_show(result, as_json, export, plot, page if report else None)


def _check_names(
    report: bool,
    file: Path | None,
    plot: Path | None,
    export: Sequence[Path] | None,
    exported: Sequence[str],
) -> None:
    from analysis.model.errors import InputError

    if file is not None and not (report and file.suffix.lower() in (".html", ".htm")):
        raise InputError(
            f"'{file}' is not expected here. A second file is the report's: --report FILE.html"
        )
    for paths, endings in ((export, exported), ([plot] if plot else [], (".png", ".svg", ".pdf"))):
        for path in paths or ():
            if path.suffix.lower() not in endings:
                choice = "one of " * (len(endings) > 1) + ", ".join(endings)
                raise InputError(f"the name '{path.name}' must end in {choice}.")


def _write_and_show(
    result: Any, as_json: bool, export: Sequence[Path] | None, plot: Path | None, page: Path | None
) -> None:
    writers = [(path, result.export) for path in export or ()]
    writers += [(plot, result.plot)] if plot else []
    writers += [(page, result.report)] if page else []
    for path, write in writers:
        write(path)
    show_result(result, as_json)
    for path, _ in writers:
        tell(f"Wrote {path}")


def schema() -> None:
    """Print the study file's JSON Schema, for editors."""
    from studies.format.schema import json_schema

    print(json.dumps(json_schema(), indent=1))
