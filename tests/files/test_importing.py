"""Sketches and Linkage's files, turned into studies."""

import random
from pathlib import Path

import ezdxf
import numpy as np
import pytest
from pytest import approx
from support import document_of, linkwright

import studies
from analysis import InputError

pytestmark = pytest.mark.usefixtures("here")
FOUR_BAR = [[(0, 0), (30, 40)], [(30, 40), (120, 110)], [(120, 110), (160, 0)]]


def sketch(lines=FOUR_BAR, circles=((0, 0), (160, 0)), units=4, more=None, **saving):
    """A line may end with its layer."""
    document = ezdxf.new(units=units)
    space = document.modelspace()
    for line in lines:
        *places, layer = line if isinstance(line[-1], str) else [*line, "0"]
        if len(places) == 2:
            space.add_line(*places, dxfattribs={"layer": layer})
        else:
            space.add_lwpolyline(places, close=True, dxfattribs={"layer": layer})
    for centre in circles:
        space.add_circle(centre, 4)
    if more:
        more(document)
    document.saveas("sketch.dxf", **saving)
    return "sketch.dxf"


def analyzed(found):
    return studies.loads(found.text).analyze()


def test_three_lines_and_two_circles_are_a_four_bar():
    output = linkwright("import", sketch()).output
    assert "Assumed" in output and "Still missing" in output and "60 rpm" in output
    result = studies.load("sketch.toml").analyze()
    assert result.grashof == "crank-rocker"
    assert result["points.C.position"][0] == approx([0.12, 0.11])
    assert "exists" in linkwright("import", "sketch.dxf", status=2).output


@pytest.mark.parametrize("options", [{"fmt": "bin"}, {"circles": ()}, {"units": 1}])
def test_binary_files_unmarked_pivots_and_inches(options):
    size = 0.0254 if "units" in options else 0.001
    result = analyzed(studies.import_sketch(sketch(**options)))
    assert result["points.C.position"][0] == approx([120 * size, 110 * size])
    assert result.grashof == "crank-rocker"


def test_a_sketch_that_an_editor_has_saved_again():
    text = Path(sketch()).read_text()
    right = studies.import_sketch("sketch.dxf").text
    for ending, encoding in (("\r", "utf-8"), ("  \r\n", "utf-8-sig"), ("\n", "utf-16")):
        Path("sketch.dxf").write_bytes(text.replace("\n", ending).encode(encoding))
        assert studies.import_sketch("sketch.dxf").text == right


def test_near_misses_snap_within_the_tolerance_and_beyond_it_are_reported():
    lines = [FOUR_BAR[0], [(30.1, 40.1), (120, 110)], FOUR_BAR[2]]
    found = studies.import_sketch(sketch(lines))
    assert "moved 1, by up to 0.141 mm" in " ".join(found.assumed)
    assert analyzed(found).mobility == 1
    apart = studies.import_sketch("sketch.dxf", tolerance="0.05 mm")
    assert "does not run yet" in apart.missing[0]
    assert any("0.141 mm apart" in line for line in apart.missing)


def test_layers_labels_blocks_and_mirrored_entities():
    def more(document):
        space, block = document.modelspace(), document.blocks.new("arm")
        block.add_line((0, 0), (10, 0))
        space.add_blockref("arm", (160, 0), {"rotation": 90, "xscale": 11, "layer": "lever"})
        mirrored = {"extrusion": (0, 0, -1), "layer": "Ground"}
        space.add_circle((-160, 0), 5, dxfattribs=mirrored)
        space.add_point((0, 0), dxfattribs={"layer": "Ground"})
        space.add_circle((30, 40), 3)
        space.add_text("tip", dxfattribs={"insert": (92, 152)})
        space.add_arc((0, 0), 70, 0, 90)
        space.add_line((0, -20), (160, -20), dxfattribs={"layer": "dimensions"})
        document.layers.add("old").off()
        space.add_line((5, 5), (70, 9), dxfattribs={"layer": "old"})

    triangle = [[(30, 40), (160, 110)], [(160, 110), (90, 150)], [(90, 150), (30, 40)]]
    found = studies.import_sketch(sketch([[(30, 40), (0, 0), "driver"], *triangle], (), more=more))
    document = document_of(studies.loads(found.text))
    assert document["points"]["tip"] == [90, 150]
    assert len(document["links"]) == 4 and "lever" in document["links"]
    assert list(document["pins"].values()) == [{"radius": 3}]
    assert analyzed(found)["links.driver.angle"][0] == approx(np.arctan2(4, 3))


def test_a_slider_crank_a_slotted_lever_and_a_cylinder():
    rod = [[(0, 0), (0, 30)], [(0, 30), (40, 0)], [(10, 0), (100, 0), "slider"]]
    assert analyzed(studies.import_sketch(sketch(rod, [(0, 0)])))["slots.slot_C.stroke"] == approx(
        0.06
    )
    lever = [[(0, 0), (30, 0)], [(0, -60), (60, 60)], [(0, -60), (60, 60), "slot"]]
    result = analyzed(studies.import_sketch(sketch(lever, [(0, 0), (0, -60)])))
    assert result["links.AD.swing"] == approx(np.radians(60))
    boom = [[(0, 0), (200, 0)], [(20, -80), (100, 0), "cylinder"]]
    result = analyzed(studies.import_sketch(sketch(boom, [(0, 0), (20, -80)])))
    assert result["cylinders.cylinder.stroke"] == approx(0.028)


def test_a_driver_that_cannot_turn_is_kept_to_its_reach():
    lines = [[(0, 0), (30, 90)], [(30, 90), (120, 70)], [(120, 70), (160, 0)]]
    found = studies.import_sketch(sketch(lines))
    assert "cannot go all the way" in found.assumed[-1]
    assert analyzed(found).grashof == "triple-rocker"


def test_bad_sketches_are_refused_with_their_cause():
    whole = Path(sketch()).read_bytes()
    wrong = {
        whole[: len(whole) // 2]: "not a whole DXF",
        b"AC1032\0\0": "DWG",
        b"": "not a whole DXF",
        whole.replace(b"\n120.0", b"\n12o.0"): "damaged",
        whole.replace(b"\n120.0", b"\nnan"): "not a usable number",
        b" " * 5_000_001: "limit of 5 MB",
    }
    for data, cause in wrong.items():
        Path("bad.dxf").write_bytes(data)
        with pytest.raises(InputError, match=cause):
            studies.import_sketch("bad.dxf")

    def endless(document):
        document.blocks.new("a").add_blockref("a", (0, 0))
        document.modelspace().add_blockref("a", (0, 0))

    for options, cause in [
        ({"lines": []}, "no lines"),
        ({"lines": [[(i, 0), (i, 9)] for i in range(400)]}, "far more lines"),
        ({"lines": [[(0, 0, 0), (9, 0, 9)]]}, "x-y plane"),
        ({"more": endless}, "nested too deeply|damaged"),
    ]:
        with pytest.raises(InputError, match=cause):
            studies.import_sketch(sketch(**options))
    assert "cannot import" in linkwright("import", "part.step", status=2).output


LINKAGE = """<linkage2>
\t<program zoom="1.5" units="Inches"/>
\t<connector id="0" layer="16" x="10" y="-20" anchor="true" input="true" rpm="30"/>
\t<connector id="1" name="crank pin & bush" layer="16" x="10" y="10"/>
\t<connector id="2" layer="16" x="50" y="-20" slider="true">
\t\t<slidelimit id="3"/>
\t\t<slidelimit id="4"/>
\t</connector>
\t<connector id="3" layer="16" x="20" y="-20" anchor="true"/>
\t<connector id="4" layer="16" x="120" y="-20" anchor="true"/>
\t<connector id="5" layer="1" x="0" y="90" name="a note"/>
\t<connector id="6" layer="16" x="-50" y="-20" anchor="true"/>
\t<connector id="7" layer="16" x="-50" y="0" fastenlink="5"/>
\t<Link id="0" layer="16"><connector id="1"/><connector id="0"/></Link>
\t<Link id="1" name="rod" layer="16"><connector id="1"/><connector id="2"/></Link>
\t<Link id="2" layer="16"><connector id="3"/><connector id="4"/></Link>
\t<Link id="3" layer="1"><connector id="5"/></Link>
\t<Link id="4" layer="16" gear="true"><connector id="0"/></Link>
\t<Link id="5" name="wheel" layer="16" gear="true"><connector id="6"/></Link>
\t<ratios><ratio type="gears"><link id="4" size="1"/><link id="5" size="2"/></ratio></ratios>
</linkage2>
"""


def from_linkage(text):
    Path("engine.linkage2").write_text(text, encoding="utf-8")
    return studies.import_sketch("engine.linkage2")


def test_a_linkage_file_with_a_slider_and_gears():
    result = analyzed(from_linkage(LINKAGE))
    assert result["slots.slot_C.stroke"] == approx(0.06)
    assert result["points.crank_pin_bush.velocity"][0] == approx([0.03 * np.pi, 0], abs=1e-9)
    assert result["links.wheel.velocity.mean"] == approx(np.pi / 2)
    chain = from_linkage(LINKAGE.replace('"gears"', '"chain"'))
    assert analyzed(chain)["links.wheel.velocity.mean"] == approx(-np.pi / 2)


def test_a_linkage_actuator_is_a_cylinder():
    found = from_linkage(
        '<linkage2><connector id="0" x="0" y="0" anchor="true"/><connector id="1" x="80" y="0"/>'
        '<connector id="2" x="0" y="-60" anchor="true"/>'
        '<Link id="0"><connector id="0"/><connector id="1"/></Link>'
        '<Link id="1" actuator="true" throw="25" cpm="-6"><connector id="2"/><connector id="1"/>'
        "</Link></linkage2>"
    )
    result = analyzed(found)
    assert result["cylinders.cylinder.length"][[0, -1]] == approx([0.1, 0.075])
    assert result["cylinders.cylinder.velocity.mean"] == approx(-0.005)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LINKAGE[:400], "not a whole"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + LINKAGE, "entities"),
        ("<svg/>", "does not begin"),
        (LINKAGE.replace('x="50"', 'x="fifty"'), "connector 2 has no usable number for 'x'"),
        (LINKAGE.replace('slider="true"', 'slider="true" slideradius="80"'), "on a curve"),
        (LINKAGE.replace('<connector id="2"/>', '<connector id="9"/>'), "connector 9"),
        ("<linkage2>" + '<connector x="0" y="0"/>' * 600 + "</linkage2>", "limit"),
    ],
    ids=range(7),
)
def test_bad_linkage_files_are_refused_with_their_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        from_linkage(text)


def test_damage_at_random_never_gives_a_traceback():
    chance = random.Random(0)
    for name, whole in (("a.dxf", Path(sketch()).read_text()), ("a.linkage2", LINKAGE)):
        lines, outcomes = whole.splitlines(keepends=True), set()
        first = lines.index("ENTITIES\n") if name == "a.dxf" else 0
        for _ in range(15):
            gone = chance.randrange(first, min(first + 100, len(lines)))
            Path(name).write_text("".join(lines[:gone] + lines[gone + 1 :]))
            try:
                outcomes.add(bool(studies.import_sketch(name).missing))
            except InputError as error:
                outcomes.add(bool(str(error)))
        assert outcomes == {True}
