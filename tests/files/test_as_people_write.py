"""Files as they are saved and typed give the clean result, or a message that names the cause."""

import math

import openpyxl
import pytest
from pytest import approx
from support import document_of

import studies
from analysis import InputError
from studies.files.bundled import example_text
from studies.files.units import Units
from studies.format.document import write
from studies.format.numbers import Numbers

TEXT = (
    example_text("slider-crank")
    .replace("0.0031 ", '"3100 kg·mm²" ')
    .replace('"Offset', '"Für 15°: offset')
)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    (tmp_path / "s.toml").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    loaded = studies.load(tmp_path / "s.toml")
    assert (loaded.name, loaded.mechanism) == (
        "Für 15°: offset slider-crank",
        studies.loads(TEXT).mechanism,
    )


def test_a_word_processors_minus_spaces_and_quotes():
    typed = (
        TEXT.replace("-9.81", "\u22129.81")
        .replace("rod = 180", "rod\u00a0=\u00a0180")
        .replace('"1200 rpm"', "\u201c1200 rpm\u201d")
    )
    assert studies.loads(typed).mechanism == studies.loads(TEXT).mechanism


def read(text, kind, **parameters):
    return Numbers(parameters, Units({"length": "mm"})).si("key", text, kind)


@pytest.mark.parametrize(
    ("kind", "value", "spellings"),
    [
        (
            "angular_velocity",
            40 * math.pi,
            [
                "1200rpm",
                "1200 RPM",
                "1200 rev/min",
                "1200 r/min",
                "1 200 rpm",
                "20 Hz",
                "20 rev/s",
                "1200 min⁻¹",
                "1200 1/min",
                "7200 deg/s",
                "1.2e3 revolutions per minute",
            ],
        ),
        ("angle", -math.pi / 12, ["-15°", "−15 °", "-15 degrees", "–15º", -15, "-asin(0.5) / 2"]),
        (
            "inertia",
            0.0031,
            [
                "3100 kg·mm²",
                "3100 kg mm^2",
                "3100 kg*mm**2",
                "3100 kgmm2",
                "31 kg.cm2",
                "0,0031 kg m²",
            ],
        ),
        (
            "length",
            0.0381,
            [
                "1.5 in",
                '1.5"',
                "1 1/2 inch",
                "1½ in",
                "0.125 ft",
                "38,1 mm",
                "38.1",
                "38100 µm",
                "0.0381e0 m",
                "0.04166666666666667 yard",
            ],
        ),
        ("mass", 0.90718474, ["2 lb", "2 lbs", "2 lbm", "32 oz", "907.18474 g"]),
        ("force", 8.896443230521, ["2 lbf", "0.002 kip"]),
        (
            "torque",
            2.7116358966628,
            ["2 lbf·ft", "24 in-lbf", "2.7116358966628 Nm", "2711.6358966628 N mm"],
        ),
        ("pressure", 1e5, ["1 bar", "0.1 N/mm²", "14.503773773 psi"]),
        ("damping", 5000, ["5 N·s/mm", "5 Ns/mm", 5]),
    ],
)
def test_quantities(kind, value, spellings):
    assert [read(text, kind) for text in spellings] == approx([value] * len(spellings), rel=1e-9)


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("100 lb", "force", "write lbf"),
        ("2 lbf", "mass", "write lb"),
        ("5 kg", "length", "is a mass, but a length is needed"),
        ("20 1/s", "angular_velocity", "rpm, Hz or rad/s"),
        ("1,200 rpm", "angular_velocity", "could be 1200 or 1.200"),
        ("3 mmm", "length", "Did you mean 'mm'"),
        ("2 crank", "length", r"write '2 \* crank'"),
        ("crank ^ 2", "length", r"power as \*\*"),
        ("crnak + 1", "length", "Did you mean 'crank'"),
        ("sqrt(-crank)", "length", "finite"),
        ("9 ** 9 ** 9 ** 9", "length", "finite"),
        ("__import__('os').getcwd()", "length", "cannot read"),
        ("crank.real", "length", "cannot read"),
        ("-" * 500 + "crank", "length", "deeper than the limit"),
        ("1 + " * 9000 + "1", "length", "longer than the limit"),
    ],
)
def test_what_cannot_be_read_says_why(text, kind, message):
    with pytest.raises(InputError, match=message):
        read(text, kind, crank=50)


def test_parameters_may_depend_on_each_other_and_have_any_name():
    assert read("lambda * in", "length", **{"lambda": "2 * β", "β": 3, "in": "1 in"}) == approx(
        0.1524
    )
    with pytest.raises(InputError, match="depend on themselves"):
        read("a", "length", a="b", b="a")


TABLES = {
    "clean": "x [mm],y [in]\n1.5,-2\n1200.25,4\n",
    "semicolons": "x (mm);y (in)\r\n1,5;\u22122\r\n1.200,25;4\r\n",
    "title": "Measured points, run 3\n\nx in mm\ty / in\n\n1.5\t-2\n\n1200.25\t4\n\nTotal\t2\n",
    "units row": "sep=;\nx;y;note\nmm;in;\n1,5;-2;first\n1 200,25;4;\n",
    "units in cells": 'x,y\n1.5 mm,-2 in\n"1,200.25 mm",4 in\n',
    "numpy": "# x[mm] y[in]\n1.5e+00 -2.0e+00\n# a remark\n1.20025e+03 4.0e+00\n",
    "pandas": ",x [mm],y [in]\n0,1.5,-2\n1,1200.25,4\n",
}


def path_from(folder, name, **keys):
    document = document_of(studies.example("path")) | {
        "targets": {"path": {"point": "P", "file": name, **keys}}
    }
    (folder / "s.toml").write_text(write(document))
    return [
        x
        for point in document_of(studies.load(folder / "s.toml"))["targets"]["path"]["through"]
        for x in point
    ]


@pytest.mark.parametrize("name", TABLES)
def test_tables(tmp_path, name):
    (tmp_path / "t.csv").write_bytes(
        TABLES[name].encode("utf-16" if name == "title" else "utf-8-sig")
    )
    assert path_from(tmp_path, "t.csv") == approx([1.5, -50.8, 1200.25, 101.6])


def test_a_workbook_with_its_columns_in_another_order_and_case(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Points"], [], ["No.", "Y [in]", "X"], [1, -2, 1.5], [2, "4", 0]):
        book.create_sheet("data").append(row) if row == ["Points"] else book["data"].append(row)
    book.save(tmp_path / "t.xlsx")
    assert path_from(tmp_path, "t.xlsx") == approx([1.5, -50.8, 0, 101.6])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n#DIV/0!,2\n3,4\n5,6\n", "line 2, column 'x': '#DIV/0!' is not a number"),
        ("x,y\n1,2\n3,\n5,6\n", "line 3, column 'y': the cell is empty"),
        ("x;y\n1.200;2\n", "decimal mark or a thousands separator"),
        ("x;y\n1.5;2,5\n", "decimal point but '2,5' a decimal comma"),
        ("x,y,at\n1,2,\n3,4,\n", "'at' holds no numbers"),
        ("1,2,3,4,5\n7,2,3,4,5\n", "must be 'x', 'y', optionally 'at'"),
        ("x [kg],y\n1,2\n", "is a mass, but a length"),
        ("x,y\n", "no rows of numbers"),
    ],
)
def test_tables_that_are_not_clear_are_refused(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        path_from(tmp_path, "t.csv")


def test_the_decimal_mark_can_be_stated(tmp_path):
    (tmp_path / "t.csv").write_text("x;y\n1.200;2\n")
    assert [path_from(tmp_path, "t.csv", decimal=mark)[0] for mark in ".,"] == [1.2, 1200]


def test_a_closing_row_changes_nothing():
    def torque(at, values):
        return (
            studies.load({"flywheel": {"speed": 10, "torque": {"at": at, "values": values}}})
            .analyze()
            .metrics
        )

    assert torque([0, 120, 240, 360], [5, 9, 1, 5]) == approx(torque([0, 120, 240], [5, 9, 1]))


def test_dotted_names_need_no_quotes(tmp_path):
    text = example_text("size-four-bar")
    bare = (
        text.replace('"links.rocker.swing"', "links.rocker.swing")
        .replace('"pins.B.transmission_angle.min"', "pins.B.transmission_angle.min")
        .replace('"pins.A.friction"', "pins.A.friction")
    )
    quoted = studies.loads(text)
    assert studies.loads(bare).with_values({}).to_toml() == quoted.with_values({}).to_toml()
    studies.loads(bare).sweep({"crank": [50]}, out=tmp_path)
    assert studies.open_run(tmp_path).study.parameters == quoted.parameters
