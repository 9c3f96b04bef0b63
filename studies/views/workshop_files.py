"""The folder of a build: all that a workshop needs."""

from __future__ import annotations

import json
import shutil
from pathlib import Path

from analysis.model.errors import InputError
from studies.files.atomic_replace import roll_back, swap_in
from studies.files.run_folder import read_record, replacing
from studies.format.model import Model
from studies.views import report
from studies.views.cutting_files import pieces_dxf
from studies.views.kit.assembly_sheet import assembly_sheet
from studies.views.kit.bill import bill_of, bill_table, has_flat_drawing
from studies.views.kit.build_json import record_of
from studies.views.kit.fits import follower_on
from studies.views.kit.machine import BuiltMachine, is_cut
from studies.views.kit.plates import machining_of
from studies.views.kit.turning import turning_drawing
from studies.views.solids import Placed, can_write_step, placed_pieces, stl, write_step
from studies.views.tables import csv_text
from studies.work.analyze import Analyzed
from studies.work.topics.build import BuildTopic

_RECORD, _STEP = "build.json", "assembly.step"
_STAGED, _KEPT = ".linkwright-new", ".linkwright-old"


def check_folder(folder: Path, overwrite: bool) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; give a folder.")
    _put_back(folder)
    if not folder.is_dir() or not any(folder.iterdir()):
        return
    if not (folder / _RECORD).is_file():
        raise InputError(f"{folder} holds other files. Give a new or an empty folder.")
    if not overwrite:
        raise InputError(f"{folder} holds parts. Give another, or add --overwrite to replace them.")


def write_workshop_files(model: Model, analyzed: Analyzed, folder: Path) -> None:
    """Writes the folder, replacing it as a whole so that no earlier piece is left to be cut."""
    topic, cycle = analyzed.topics["build"], analyzed.cycle
    assert isinstance(topic, BuildTopic)
    machine = BuiltMachine(model, cycle, topic.pieces)
    work, bill = machining_of(machine), bill_of(machine)
    placed = placed_pieces(machine, work)
    flat = [piece for piece in topic.pieces if has_flat_drawing(machine, piece)]
    rods = [rod for rod in machine.rods if follower_on(machine, rod) is None]
    turned = {rod.name: turning_drawing(machine, rod) for rod in rods}
    texts = {
        _RECORD: json.dumps(record_of(machine, work)),
        "as-built.toml": model.to_toml(),
        "bom.csv": csv_text(*bill_table(machine, bill)),
        "assembly.html": assembly_sheet(machine, topic, work, bill, turned),
        "report.html": report.page(report.of_analysis(model, analyzed)),
        **{f"{piece.name}.dxf": pieces_dxf(machine, work, [piece]) for piece in flat},
        **{f"{name}.dxf": drawing.dxf(model) for name, drawing in turned.items()},
    }
    files = {name: text.encode() for name, text in texts.items()} | {"assembly.stl": stl(placed)}
    files |= {f"{p.name}.stl": stl([Placed(p, holes)]) for p, holes, *_ in placed if is_cut(p)}
    names = sorted({*files, _STEP, *(path.name for path in _earlier_files(folder))} - {_RECORD})
    staged = folder / _STAGED
    try:
        for name, content in files.items():
            with replacing(staged / name) as partial:
                partial.write_bytes(content)
        if can_write_step():
            write_step(placed, model.name, staged / _STEP)
        swap_in(staged, folder, folder / _KEPT, [*names, _RECORD], "Close it, and build again.")
    finally:
        shutil.rmtree(staged, ignore_errors=True)


def _put_back(folder: Path) -> None:
    """Restores the earlier parts, if a build was killed while it replaced them."""
    kept = folder / _KEPT
    if kept.is_dir():
        names = {path.name for path in (*kept.iterdir(), *_earlier_files(folder, _STAGED))}
        roll_back(folder, kept, [*sorted(names - {_RECORD}), _RECORD])
    shutil.rmtree(folder / _STAGED, ignore_errors=True)


def _earlier_files(folder: Path, listed_in: str = "") -> list[Path]:
    record = folder / listed_in / _RECORD
    if not record.exists():
        return []
    try:
        names = {"assembly", *(piece["name"] for piece in read_record(record)["pieces"])}
    except KeyError, TypeError:
        raise InputError(f"{record} is damaged. Give a new folder.") from None
    return [
        p for p in folder.iterdir() if p.stem in names and p.suffix in (".dxf", ".stl", ".step")
    ]
