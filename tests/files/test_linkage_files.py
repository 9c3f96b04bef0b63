"""Files of the Linkage program, against the motion that its simulator gives them."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from support import FAULTS

import studies
from analysis import InputError

pytestmark = pytest.mark.usefixtures("here")
STORED = 0.0254 / 96
"""The metres in one of the file's numbers."""


def analyzed(found):
    return studies.loads(found.text).analyze()


def changed(name, *replacements):
    text = (FAULTS / f"linkage-{name}.linkage2").read_text()
    for old, new in zip(replacements[::2], replacements[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return from_linkage(text)


def out_and_back(gone, stroke):
    return stroke - abs(stroke - gone % (2 * stroke))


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
    assert result["slots.slot_C.stroke"] == approx(60 * STORED)
    assert result["points.crank_pin_bush.velocity"][0] == approx([30 * STORED * np.pi, 0], abs=1e-9)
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
    assert result["cylinders.cylinder.length"][[0, -1]] == approx([100 * STORED, 75 * STORED])
    assert result["cylinders.cylinder.velocity.mean"] == approx(-5 * STORED)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LINKAGE[:400], "not a whole"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + LINKAGE, "entities"),
        ("<svg/>", "does not begin"),
        (LINKAGE.replace('x="50"', 'x="fifty"'), "connector 2 has no usable number for 'x'"),
        (LINKAGE.replace('slider="true"', 'slider="true" slideradius="r"'), "for 'slideradius'"),
        (LINKAGE.replace('<connector id="2"/>', '<connector id="9"/>'), "connector 9"),
        ("<linkage2>" + '<connector x="0" y="0"/>' * 600 + "</linkage2>", "limit"),
    ],
    ids=range(7),
)
def test_bad_linkage_files_are_refused_with_their_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        from_linkage(text)


@pytest.mark.parametrize("shown", ["Inches", "Millimeters"])
@pytest.mark.parametrize("unit", [None, "cm"])
def test_lengths_are_96ths_of_an_inch_whatever_is_shown_or_asked(shown, unit):
    changed("scale", "Inches", shown)
    found = studies.import_sketch("engine.linkage2", unit=unit)
    assert analyzed(found)["slots.slot_C.stroke"] == approx(0.0508)
    assert len(found.missing) == 1


@pytest.mark.parametrize(
    ("rpm", "offset", "ends"), [(15, 0, [90, 30]), (15, 20, [110, 50]), (-15, 20, [70, 130])]
)
def test_a_limit_angle_is_a_swing(rpm, offset, ends):
    found = changed("swing", 'rpm="15"', f'rpm="{rpm}"', 'offset="0"/>', f'offset="{offset}"/>')
    result = analyzed(found)
    assert np.degrees(result["links.AB.angle"][[0, -1]]) == approx(ends)
    assert result["links.AB.velocity.mean"] == approx(-rpm * np.pi / 30)


@pytest.mark.parametrize(
    ("cpm", "offset", "ends"), [(10, 60, [340, 440]), (-10, 60, [460, 360]), (10, 130, [430, 330])]
)
@pytest.mark.parametrize("unit", [None, "in"])
def test_an_actuator_is_drawn_at_its_start_offset(cpm, offset, ends, unit):
    changed("offset", 'cpm="10"', f'cpm="{cpm}"', '"60"', f'"{offset}"')
    result = analyzed(studies.import_sketch("engine.linkage2", unit=unit))
    assert result["cylinders.cylinder.length"][[0, -1]] / STORED == approx(ends)
    assert abs(result["cylinders.cylinder.velocity.mean"]) == approx(100 * STORED / 3)


def test_what_is_moved_by_hand_stands_still():
    found = changed("manual")
    assert analyzed(found)["cylinders.cylinder.length"] == approx(300 * STORED)
    assert any("Held as drawn" in line for line in found.assumed)
    result = analyzed(changed("cycle", 'rpm="10"', 'rpm="10" alwaysmanual="true"'))
    assert result["links.AB.angle"] == approx(np.pi / 2)
    assert result["cylinders.cylinder.stroke"] == approx(40 * STORED)
    alone = changed("offset", "actuator=", 'alwaysmanual="true" actuator=')
    assert "moves by itself" in alone.missing[0]
    assert analyzed(alone)["cylinders.cylinder.velocity"] == approx(0)


@pytest.mark.parametrize(
    ("cpm", "offset", "turns"), [(10, 0, 1), (30, 13, 1), (-15, 55, 2), (5, 39.9, 2)]
)
def test_an_actuator_beside_a_motor_goes_out_and_back(cpm, offset, turns):
    changed("cycle", 'cpm="10"', f'cpm="{cpm}" startoffset="{offset}"')
    result = analyzed(studies.import_sketch("engine.linkage2", unit="in"))
    lengths = result["cylinders.cylinder.length"] / STORED
    seconds = np.linspace(0, 6 * turns, len(lengths), endpoint=False)
    gone = out_and_back(offset + 80 * abs(cpm) / 60 * seconds, 40) - out_and_back(offset, 40)
    assert lengths == approx(300 + np.sign(cpm) * gone, abs=0.4)
    assert np.ptp(lengths) < 40 + 1e-6
    assert not result.warnings


def test_strokes_of_different_times_go_on_until_all_are_back():
    result = analyzed(changed("cycle", 'rpm="10"', 'rpm="5" limitangle="60"'))
    angles = np.degrees(result["links.AB.angle"])
    seconds = np.linspace(0, 12, len(angles), endpoint=False)
    assert angles == approx(90 - out_and_back(30 * seconds, 60), abs=0.6)
    lengths = result["cylinders.cylinder.length"] / STORED
    assert lengths == approx(300 + out_and_back(40 / 3 * seconds, 40), abs=0.4)


def test_a_stroke_that_jams_is_cut_short_and_never_widened():
    found = changed("offset", 'throw="100"', 'throw="600"')
    lengths = analyzed(found)["cylinders.cylinder.length"] / STORED
    assert lengths[0] == approx(340) and 750 < lengths[-1] < 800
    assert "cannot go all the way" in found.assumed[-1]


def test_a_pin_that_passes_the_end_of_its_slot_is_reported():
    found = changed("scale", 'x="576"', 'x="480"')
    beyond = (96 + np.hypot(384, 96) - 480) / 96
    assert f"runs {beyond:.3g} in past the end" in found.missing[0]


def test_an_actuator_may_push_a_bare_slider_or_turn_with_a_motor():
    pushing = changed(
        "scale",
        ' input="true" rpm="15"',
        "",
        '<Link id="0" layer="16"><connector id="0"/><connector id="1"/></Link>',
        "",
        '<Link id="1" layer="16"><connector id="1"/>',
        '<Link id="1" actuator="true" throw="96" cpm="6"><connector id="0"/>',
    )
    assert analyzed(pushing)["points.C.position"][[0, -1], 0] == approx([0.1016, 0.127])
    for ends in ("01", "10"):
        turning = from_linkage(
            '<linkage2><connector id="0" x="0" y="0" anchor="true" input="true" rpm="10"/>'
            '<connector id="1" x="0" y="96"/><Link id="0" actuator="true" throw="96" cpm="10">'
            + "".join(f'<connector id="{each}"/>' for each in ends)
            + "</Link></linkage2>"
        )
        path = analyzed(turning)["points.B.position"]
        tip = path[[0, len(path) // 4, len(path) // 2]] / 0.0254
        assert tip == approx(np.array([[0, 1], [1.5, 0], [0, -2]]), abs=1e-3)


def test_nothing_is_left_out_silently():
    found = changed(
        "swing",
        "</linkage2>",
        '<connector id="7" layer="1"x="0" y="200" draw="true" fastenlink="0" name="pen <1>"/>'
        '<connector id="8" layer="1" x="9" y="9"/><connector id="9" x="5" y="5" spring="3"/>'
        '<Link id="5" name="idler" gear="true"><connector id="3"/></Link></linkage2>',
    )
    notes = " ".join(found.assumed + found.missing)
    for words in ("measurements (1)", "'spring'", "'idler' meshes with nothing", "on no link"):
        assert words in notes
    assert analyzed(found)["points.pen_1.position"][-1] / STORED == approx([100 * 3**0.5, 100])
