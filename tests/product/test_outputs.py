"""What the commands print and write."""

import csv
import json
import math
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import ezdxf
import jsonschema
import pytest
from pytest import approx
from support import CASES, COMMAND, fault, linkwright

import studies
from analysis import Status
from studies.files.bundled import example_files, example_text
from studies.files.toml import parse

STUDIES = [name for name, file in example_files().items() if file.endswith(".toml")]
SCRIPTS = [name for name in example_files() if name not in STUDIES]
NASTY = '=cmd|<b>x</b>&"$a_$ %%d'


@pytest.mark.parametrize("name", STUDIES)
def test_every_example_is_copied_out_fits_the_schema_and_analyzes_without_warnings(here, name):
    assert name in linkwright("new").stdout
    linkwright("new", name)
    assert "exists" in linkwright("new", name, status=2).stderr
    jsonschema.validate(parse(example_text(name)), json.loads(linkwright("schema").stdout))
    assert json.loads(linkwright("analyze", f"{name}.toml", "--json").stdout)["warnings"] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("six-bar", 4),
        ("press", 3),
        ("rotor", 1),
        ("field-balance", 1),
        ("gear-train", 1),
        ("flywheel", 1),
        ("engine", 3),
        ("cam", 2),
    ],
)
def test_each_topic_has_its_picture_in_the_report(here, name, count):
    linkwright("new", name)
    assert linkwright("analyze", f"{name}.toml", "--report").stdout
    assert (here / f"{name}.html").read_text(encoding="utf-8").count(
        '"source":"data:image/png'
    ) == count


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "printed"),
    list(
        zip(SCRIPTS, ["After: frame load", "whitworth", "yield 100.0%", "shakes 6."], strict=True)
    ),
)
def test_the_example_scripts_run(here, capsys, name, printed):
    linkwright("new", name)
    runpy.run_path(f"{name}.py")
    assert printed in capsys.readouterr().out


def test_run_writes_si_in_json_and_the_files_units_for_people(here):
    linkwright("new", "balance-four-bar")
    printed = linkwright("run", "balance-four-bar.toml", "--out", "r", "--jobs", 2).stdout
    assert all(
        words in printed
        for words in (
            "As in the file",
            "Best shaking_moment.rms",
            "Recommended",
            "(-85.5 %)",
            "proved optimal",
        )
    )
    result = json.loads((here / "r/result.json").read_text())
    rows = list(csv.DictReader((here / "r/front.csv").read_text().splitlines()))
    assert (result["format"], result["baseline"]["metrics"]["shaking_force.rms"]) == approx(
        (1, 24.0012886)
    )
    for row, design in zip(rows, result["designs"], strict=True):
        assert float(row["added_mass [g]"]) == approx(1000 * design["metrics"]["added_mass"])
        assert float(row["counterweights.rocker.x [mm]"]) == approx(
            1000 * design["counterweights"]["rocker"]["centre"][0]
        )
        assert design["assembly"]["A"] == approx([0.0254, 0])
    assert (here / "r/front.png").read_bytes().startswith(b"\x89PNG")

    linkwright(
        "pick",
        "r",
        "--minimize",
        "shaking_moment.rms",
        "--limit",
        "shaking_force.rms <= 5 N",
        "--out",
        "p.toml",
    )
    metrics = json.loads(linkwright("analyze", "p.toml", "--json").stdout)["metrics"]
    allowed = [
        d["metrics"]["shaking_moment.rms"]
        for d in result["designs"]
        if d["metrics"]["shaking_force.rms"] <= 5
    ]
    assert metrics["shaking_moment.rms"] == approx(min(allowed))
    assert "exists" in linkwright("pick", "r", 1, "--out", "p.toml", status=2).stderr
    assert "numbered from 1" in linkwright("pick", "r", 0, status=2).stderr
    assert "<img" in studies.open_run("r")._repr_html_()


def test_drawings_are_at_true_size(here):
    linkwright("new", "size-four-bar")
    text = (here / "size-four-bar.toml").read_text(encoding="utf-8")
    discs = "discs = [{ radius = 22, centre = [-30, 4], thickness = 16, density = 7850 }]\n"
    (here / "s.toml").write_text(
        text.replace("[links.rocker]\n", f"[links.rocker]\n{discs}"), encoding="utf-8"
    )
    linkwright(
        "analyze",
        "s.toml",
        "--export",
        "s.dxf",
        "--export",
        "s.svg",
        "--export",
        "s.csv",
        "--plot",
        "s.pdf",
    )
    drawing = ezdxf.readfile("s.dxf")
    holes = [
        (circle.dxf.center.x, circle.dxf.radius)
        for circle in drawing.modelspace().query('CIRCLE[layer=="HOLES"]')
    ]
    assert (drawing.units, holes) == (
        ezdxf.units.MM,
        [approx(hole) for hole in [(0, 6), (50, 5), (0, 5), (120, 5), (0, 6), (140, 5)]],
    )
    (disc,) = drawing.modelspace().query('CIRCLE[layer=="COUNTERWEIGHTS"]')
    assert (disc.dxf.center.x, disc.dxf.radius) == approx((-30, 22))
    picture = ElementTree.parse("s.svg").getroot()
    assert float(picture.get("width").removesuffix("mm")) == approx(
        float(picture.get("viewBox").split()[2])
    )
    assert any(math.isclose(float(circle.get("r", 0)), 22) for circle in picture)
    rows = list(csv.DictReader((here / "s.csv").read_text().splitlines()))
    assert (float(rows[90]["driver [deg]"]), float(rows[90]["points.A.position.y [mm]"])) == approx(
        (90, 50)
    )
    assert (here / "s.pdf").read_bytes().startswith(b"%PDF")


def notes_and_travel(study):
    """A study's DXF: its texts, and the ends of its one travel from the guide's first point."""
    study.analyze().export("s.dxf")
    space = ezdxf.readfile("s.dxf").modelspace()
    lines = [(line.dxf.start, line.dxf.end) for line in space.query("LINE")]
    # The other lines are the equal arms of the crosses that mark the points.
    arm = lines[0][0].distance(lines[0][1])
    (travel,) = [(start, end) for start, end in lines if start.distance(end) != approx(arm)]
    texts = [text.dxf.text for text in space.query("TEXT")]
    # In both studies the guide is drawn last, so its first cross is the one at x = 0 lowest down.
    origin = min((a.lerp(b) for a, b in lines if abs(a.x + b.x) < 1e-9), key=lambda at: at.y)
    return texts, [complex(*(end - origin).vec2) for end in travel]


def test_a_slots_travel_is_drawn_on_its_guide(here):
    """The 60 mm crank turns about a pivot 200 mm from the lever's."""
    texts, ends = notes_and_travel(fault("slot-strength"))
    assert ends == approx([140, 260])
    assert texts[-1] == "the line is the travel of s"


def test_a_cylinder_is_bought_so_neither_it_nor_its_travel_is_drawn(here):
    """Of the lift's two slots, one is on the ground, which is not drawn either."""
    lift = studies.example("scissor-lift")
    texts, ends = notes_and_travel(lift)
    assert [text.partition(":")[0] for text in texts if "outline" in text] == [
        "inner",
        "outer",
        "platform",
    ]
    assert [text for text in texts if "travel" in text] == ["the line is the travel of under"]
    result = lift.analyze()
    apart = 1000 * (result["points.S.position"] - result["points.P.position"])[:, 0]
    assert ends == approx([apart.min(), apart.max()])


def test_the_documented_statuses_are_those_of_the_code():
    page = (Path(__file__).parents[2] / "docs" / "conventions.md").read_text(encoding="utf-8")
    table = page.partition("| Status | Meaning |")[2].partition("\n\n")[0]
    assert re.findall(r"^\| `(\w+)`", table, re.M) == [status.name.lower() for status in Status]


def test_names_stay_text(here):
    quoted = json.dumps(NASTY)
    text = (
        (CASES / "drag-link.toml")
        .read_text()
        .replace('"Drag link"', json.dumps(NASTY + "</script>\x1b[2J"))
        .replace("E =", f"{quoted} =")
        .replace("links.coupler", f"links.{quoted}")
    )
    (here / "s.toml").write_text(text + '[parameters]\nx = 1\n[constraints]\n"-x" = { max = 5 }\n')
    printed = linkwright(
        "analyze", "s.toml", "--report", "--export", "s.svg", "--export", "s.dxf", "--plot", "f.svg"
    ).stdout
    assert (NASTY in printed, "\x1b" in printed) == (True, False)
    assert NASTY in [node.text for node in ElementTree.parse("s.svg").getroot()]
    assert NASTY.replace("%", "%%%") in [
        node.dxf.text for node in ezdxf.readfile("s.dxf").modelspace().query("TEXT")
    ]
    assert (
        "<b>x"
        not in (here / "s.html").read_text(encoding="utf-8")
        + studies.load("s.toml").analyze()._repr_html_()
    )
    studies.load("s.toml").sweep({"x": [1]}, ["-x"]).to_csv("s.csv")
    assert (here / "s.csv").read_text().startswith("x,'-x,")


def test_help_imports_nothing_heavy():
    code = (
        "import sys; from studies.cli import app; print({'numpy', 'pydantic', 'llvmlite'} & "
        "set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
        == "set()\n"
    )


def test_the_first_compilation_says_so_and_the_second_run_does_not(here):
    environment = os.environ | {"LINKWRIGHT_CACHE": str(here), "PYTHONIOENCODING": "ascii"}
    said = [
        subprocess.run(
            [*COMMAND, "analyze", CASES / "drag-link.toml"],
            capture_output=True,
            text=True,
            env=environment,
            check=True,
        ).stderr
        for _ in range(2)
    ]
    assert [text.count("Compiling") for text in said] == [1, 0]


@pytest.mark.parametrize("name", ["analysis", "synth"])
def test_a_script_that_hides_a_package_is_told_so(here, name):
    Path(f"{name}.py").write_text("import studies\n")
    said = subprocess.run([sys.executable, f"{name}.py"], capture_output=True, text=True).stderr
    assert f"{name}.py hides Linkwright's own package '{name}'" in said
