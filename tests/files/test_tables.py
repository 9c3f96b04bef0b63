"""A table, however it is laid out, gives the clean result or a refusal, never another number."""

import math
import random
import shutil

import numpy as np
import openpyxl
import pytest
from pytest import approx
from support import FAULTS, document_of, fault, linkwright

import studies
from analysis import InputError
from studies.files.toml import parse
from studies.format.document import write

PRESSURE = (FAULTS / "tables" / "pressure.toml").read_text(encoding="utf-8")
REFUSED = {
    "time-axis.csv": "gives 'at', which is an angle",
    "two-sheets.xlsx": "'Idle' and 'Full' have numbers",
    "persian-slash.csv": "decimal mark",
}
ANGLES, KILOPASCALS = (
    [0, 30, 90, 180, 360, 540, 720],
    [3000.5, 4500.25, 1200, 150.5, -10.5, 20, 3000.5],
)


def with_pressure(path, **keys):
    document = parse(PRESSURE)
    document["loads"][0]["pressure"] = {"file": str(path), **keys}
    return studies.load(document)


def is_clean(study):
    table = study.mechanism.loads[0].scale
    return np.allclose(table.at, np.radians(ANGLES)) and np.allclose(
        table.values, np.array(KILOPASCALS) * 1e3
    )


@pytest.mark.parametrize(
    "path", sorted((FAULTS / "tables").glob("*.[cdtx][sal][vts]*")), ids=lambda p: p.name
)
def test_tables_as_people_export_them(path):
    if path.name in REFUSED:
        with pytest.raises(InputError, match=REFUSED[path.name]):
            with_pressure(path)
    else:
        result = with_pressure(path).analyze()
        assert (result["input_torque.peak"], result.warnings) == (approx(658.11, abs=0.01), [])


@pytest.mark.parametrize(
    ("name", "metric", "value"),
    [
        ("header-unit", "input_torque.mean", -80),
        ("header-unit-motor", "motor.driver_speed", 1.5 * math.pi),
        ("extra-column", "motor.driver_speed", 1.5 * math.pi),
        ("title-no-header", "targets.path.error", 0),
        ("xyz-points", "targets.path.error", 0),
    ],
)
def test_units_in_headings_and_columns_to_spare(name, metric, value):
    assert fault(name).analyze()[metric] == approx(value, rel=1e-5, abs=1e-12)


def test_sheet_and_columns_settle_what_is_open(tmp_path):
    assert is_clean(with_pressure(FAULTS / "tables" / "two-sheets.xlsx", sheet="full"))
    hidden = with_pressure(FAULTS / "tables" / "hidden-sheet.xlsx", sheet="Old")
    assert hidden.mechanism.loads[0].scale.values[0] == approx(1500.25e3)
    rows = "".join(f"{a},{p / 2},{p}\n" for a, p in zip(ANGLES, KILOPASCALS, strict=True))
    (path := tmp_path / "t.csv").write_text("angle,pressure 1 [kPa],pressure_foo\n" + rows)
    with pytest.raises(InputError, match="could each give 'values'"):
        with_pressure(path)
    with pytest.raises(InputError, match="'foo' may be a unit"):
        with_pressure(path, columns=[1, 3])
    assert is_clean(with_pressure(path, columns=["angle", "pressure_foo [kPa]"]))
    assert is_clean(with_pressure(path, columns={"values": "3 [kPa]"}))


def test_what_was_taken_is_said_in_the_terminal_the_report_and_a_saved_study(here):
    shutil.copy(FAULTS / "tables" / "hidden-sheet.xlsx", here)
    (here / "s.toml").write_text(
        PRESSURE.replace("clean.csv", "hidden-sheet.xlsx"), encoding="utf-8"
    )
    line = "sheet 'Data', 7 rows: at from 'angle [deg]' in deg, values from 'pressure [kPa]' in kPa"
    assert line in linkwright("analyze", "s.toml", "--report", "--set", "crank=45").stdout
    assert line in (here / "s.html").read_text(encoding="utf-8")
    pasted = studies.loads(studies.load("s.toml").to_toml())
    assert line in pasted.analyze().to_dict()["tables"]["loads[0].pressure"]


def through(folder, text):
    (folder / "t.csv").write_text(text, encoding="utf-8")
    document = document_of(fault("xyz-points"))
    document["targets"]["path"] = {"point": "P", "file": "t.csv"}
    (folder / "s.toml").write_text(write(document))
    return document_of(studies.load(folder / "s.toml"))["targets"]["path"]


@pytest.mark.parametrize(
    "text",
    [
        "Y pos,X pos\n0,10\n8,6\n10,0\n",
        "Y pos X pos\n0 10\n8 6\n10 0\n",
        "1,10,0\n2,6,8\n3,0,10\n",
        "x,y,weight\n10,0,1\n6,8,\n0,10,heavy\n",
        "Point,z,y_cm,Xmm\nA,5,0,10\nB,5,0.8,6\nC,5,1,0\n",
        "Foot path, all in cm\nx,y\n1,0\n0.6,0.8\n0,1\n",
        "x\ty\n1 cm\t0\n6 mm\t8 mm\n0\t1 cm\n",
    ],
)
def test_a_paths_columns_are_taken_by_their_meaning(tmp_path, text):
    assert through(tmp_path, text) == {
        "point": "P",
        "through": [approx(p) for p in ([10, 0], [6, 8], [0, 10])],
    }


def test_merged_cells_and_units_in_number_formats(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Indicator diagram"],
        ["Crank angle", "Pressure", "Pressure"],
        [None, "run", "gauge"],
    ):
        book.active.append(row)
    for angle, pressure in zip(ANGLES, KILOPASCALS, strict=True):
        book.active.append([angle, None, pressure / 100])
        book.active.cell(book.active.max_row, 3).number_format = '0.0 "bar"'
    for span in ("A1:C1", "A2:A3", "B2:C2"):
        book.active.merge_cells(span)
    book.save(tmp_path / "t.xlsx")
    assert is_clean(with_pressure(tmp_path / "t.xlsx"))


def test_a_sweep_keeps_a_design_called_mean_and_drops_a_total(tmp_path):
    rows = "design,crank_cm,cost\nshort,4,1\nlong,5,2\nmean length,4.5,3\nTotal,13.5,6\n"
    (tmp_path / "t.csv").write_text(rows)
    sweep = studies.example("size-four-bar").sweep(tmp_path / "t.csv", ["total_mass"])
    assert list(sweep["crank"]) == approx([40, 50, 45])
    assert "'cost'" in sweep.warnings[0]
    (tmp_path / "t.csv").write_text("crank,rokcer\n40,140\n")
    with pytest.raises(InputError, match="Did you mean 'rocker'"):
        studies.example("size-four-bar").sweep(tmp_path / "t.csv")


ANGLE_UNITS = {"deg": 1, "°": 1, "°CA": 1, "rad": 180 / math.pi, "Grad": 1, "rev": 360, "درجه": 1}
PRESSURE_UNITS = {
    "kPa": 1,
    "bar": 100,
    "MPa": 1e3,
    "psi": 6.894757293168,
    "N/mm²": 1e3,
    "kgf/cm2": 98.0665,
    "mbar": 0.1,
    "کیلوپاسکال": 1,
}
UNREADABLE = {"atü": 98.0665, "pz": 1, "inH2O": 0.249, "10 kPa": 10, "kPa x1000": 1e3, "kpascl": 1}
FORMS = [
    "{} [{}]",
    "{} ({})",
    "{}({})",
    "{}_{}",
    "{}/{}",
    "{} {}",
    "{} in {}",
    "{} / {}",
    "{} ({}) measured",
]
PLACES = [
    "heading",
    "heading",
    "heading",
    "row below",
    "row above",
    "alone",
    "cells",
    "title",
    "footer",
]


def layout(seed):
    """The text of one table in a random layout, its encoding, and whether its units are known."""
    pick = random.Random(seed)
    pressures = PRESSURE_UNITS if pick.random() < 0.8 else UNREADABLE
    units = [pick.choice(list(ANGLE_UNITS)), pick.choice(list(pressures))]
    names = [
        pick.choice(["angle", "Crank angle", "theta", "Winkel", "زاویه"]),
        pick.choice(["pressure", "p", "Cylinder Pressure", "Druck", "فشار"]),
    ]
    values = [np.array(ANGLES) / ANGLE_UNITS[units[0]], np.array(KILOPASCALS) / pressures[units[1]]]
    delimiter, place, form = (
        pick.choice([",", ";", "\t", "\t\t", "   ", "|"]),
        pick.choice(PLACES),
        pick.choice(FORMS),
    )
    cells = [[f"{x:.12g}" for x in column] for column in values]
    if delimiter == ";" and pick.random() < 0.6:
        cells = [[x.replace(".", ",") for x in column] for column in cells]
    elif pick.random() < 0.15:
        cells = [
            [x.translate(str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹٫")) for x in column]
            for column in cells
        ]
    columns = []
    for name, unit, numbers in zip(names, units, cells, strict=True):
        top = {
            "heading": [form.format(name, unit)],
            "row below": [name, unit],
            "row above": [f"[{unit}]", name],
            "alone": [f"({unit})"],
        }
        columns.append(
            (top.get(place, [name]), [f"{x} {unit}" if place == "cells" else x for x in numbers])
        )
    for extra in pick.sample(
        [("No.", "-"), ("Temperature", "(K)"), ("Time", "(s)")], pick.choice([0, 0, 1, 2])
    ):
        top = {"row below": list(extra), "row above": list(extra[::-1])}.get(place, [extra[0]])
        columns.append((top, [str(n) for n in range(1, 8)]))
    pick.shuffle(columns)
    step = pick.choice([1, 1, -1])
    lines = [
        delimiter.join(row)
        for row in zip(*(top + rows[::step] for top, rows in columns), strict=True)
    ]
    if pick.random() < 0.2:
        lines[: len(columns[0][0])] = ["# " + line for line in lines[: len(columns[0][0])]]
    if pick.random() < 0.2:
        lines.insert(len(columns[0][0]), "measured at 1500 rpm")
    note = pick.choice(["Units: {} and {}", "# angle in {} and pressure in {}"]).format(*units)
    titles = pick.sample(
        ["Four-bar press test", "", "# made by a logger", "Bore 80 mm"], pick.choice([0, 1, 2])
    )
    lines = titles + [note] * (place == "title") + lines + ["", note] * (place == "footer")
    return (
        pick.choice(["\n", "\r\n"]).join(lines) + "\n",
        pick.choice(["utf-8", "utf-8-sig", "utf-16"]),
        pressures is PRESSURE_UNITS,
    )


@pytest.mark.slow
def test_one_table_in_random_layouts(tmp_path):
    read, refused = 0, []
    for seed in range(600):
        text, encoding, is_known = layout(seed)
        (tmp_path / "t.txt").write_bytes(text.encode(encoding))
        try:
            study = with_pressure(tmp_path / "t.txt")
        except InputError as error:
            refused += [(text, error)] * is_known
        else:
            assert is_clean(study), text
            read += 1
    assert len(refused) < 0.05 * read, refused
