"""Curved slots, against links to their centres, SciPy's splines, and loop equations."""

import copy
import io

import ezdxf
import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq, least_squares
from shapely import Polygon
from support import FAULTS, as_complex, close

import studies
from analysis import InputError, Instant, analyze

MM = 1e-3
ARC = {
    "format": 1,
    "units": {"length": "mm"},
    "gravity": [0, -9.81],
    "points": {"O": [0, 0], "A": [0, 30], "T": [60, -150], "L": [30, 120], "C": [120, 80]},
    "links": {
        "ground": {"points": ["O", "T"]},
        "crank": {"points": ["O", "A"]},
        "lever": {"points": ["T", "L"], "mass": 2, "centre": [10, 0], "inertia": 0.01},
    },
    "slots": {"way": {"guide": "lever", "point": "A", "centre": "C"}},
    "driver": {"link": "crank", "speed": 12},
    "loads": [{"link": "lever", "torque": 8}],
}
ROWS = [[120, 12], [150, 26], [180, 30], [215, 18], [250, 25]]
TRACK = {
    "format": 1,
    "units": {"length": "mm"},
    "points": {"O": [0, 0], "A": [0, 30], "B": [180, 30]},
    "links": {
        "ground": {"points": ["O"]},
        "crank": {"points": ["O", "A"]},
        "rod": {"points": ["A", "B"], "mass": 1, "centre": "B"},
    },
    "slots": {"way": {"guide": "ground", "point": "B", "curve": ROWS}},
    "driver": {"link": "crank", "speed": 10},
}


def with_slot(document, **keys):
    changed = copy.deepcopy(document)
    slot = changed["slots"]["way"] | keys
    changed["slots"]["way"] = {key: value for key, value in slot.items() if value is not None}
    return changed


def spline_of(rows, kind="not-a-knot"):
    places = as_complex(rows) * MM
    return CubicSpline(np.append(0, np.cumsum(abs(np.diff(places)))), places, bc_type=kind)


def test_an_arc_in_a_moving_link_acts_as_a_link_to_its_centre():
    linked = {key: value for key, value in copy.deepcopy(ARC).items() if key != "slots"}
    linked["links"]["lever"]["points"] += ["C"]
    linked["links"]["arm"] = {"points": ["C", "A"]}
    result = studies.load(ARC | {"inspect": {"at": 40}}).analyze()
    expected = studies.load(linked).analyze()
    for name in ("input_torque", "links.lever.acceleration", "pins.T.lever", "shaking_moment"):
        close(result[name], expected[name])
    turned = expected["links.arm.angle"] - expected["links.lever.angle"]
    close(result["slots.way.position"], 0.13 * (turned - turned[0]))
    rate = expected["links.arm.acceleration"] - expected["links.lever.acceleration"]
    close(result["slots.way.acceleration"], 0.13 * rate)
    close(abs(result["slots.way.normal_force"]), abs(as_complex(expected["pins.C.arm"])))
    assert result["slots.way.curvature"] == approx(1 / 0.13)
    assert not result.warnings


def test_the_parts_of_a_pins_acceleration_add_up():
    now = Instant(analyze(studies.load(ARC).mechanism), 0.7)
    assert sum(now.slider_parts("way").values()) == approx(now.values["points.A.acceleration"])
    assert abs(sum(load.force for load in now.free_body("lever"))) < 1e-9


def test_a_pin_follows_scipys_spline_and_pays_for_its_friction():
    loads = [{"slot": "way", "resist": 200}]
    result = studies.load(with_slot(TRACK, friction=0.2) | {"loads": loads}).analyze()
    curve = spline_of(ROWS)

    def along(angle):
        crank = 0.03 * np.exp(1j * angle)
        return brentq(lambda t: abs(curve(t) - crank) - 0.18, 0, curve.x[-1], xtol=1e-15)

    angles, step = result["driver"][5::20], 1e-4
    before, here, after = (np.array([along(a + d) for a in angles]) for d in (-step, 0, step))
    close(as_complex(result["points.B.position"][5::20]), curve(here))
    lengths = [quad(lambda t: abs(curve(t, 1)), curve.x[2], end)[0] for end in here]
    close(result["slots.way.position"][5::20], lengths, 1e-7)
    acceleration = (curve(before) - 2 * curve(here) + curve(after)) * (10 / step) ** 2
    close(as_complex(result["points.B.acceleration"][5::20]), acceleration, 1e-5)
    # The rod pushes along itself, and all its mass is at the pin.
    expected = []
    for angle, t, way, a in zip(angles, here, np.sign(after - before), acceleration, strict=True):
        tangent = curve(t, 1) / abs(curve(t, 1))
        rod, need = (curve(t) - 0.03 * np.exp(1j * angle)) / tangent, a / tangent

        def excess(normal, rod=rod, need=need, way=way):
            return ((need - 1j * normal + way * (200 + 0.2 * abs(normal))) / rod).imag

        expected.append(brentq(excess, -1e4, 1e4))
    close(result["slots.way.normal_force"][5::20], expected, 1e-5)
    taken = 200 * abs(result["slots.way.velocity"]).mean()
    assert result["input_power.mean"] == approx(taken + result["friction_power.mean"], rel=1e-4)
    with pytest.raises(InputError, match="self-locking"):
        studies.load(with_slot(TRACK, friction=4) | {"loads": loads}).analyze()


def test_a_closed_groove_counts_its_laps_and_a_thrust_does_work_round_it():
    rows = [[60, 0], [30, 45], [-35, 40], [-70, 0], [-30, -50], [35, -40], [60, 0]]
    groove = TRACK | {
        "points": {"O": [0, 0], "A": [30, 0], "B": [60, 0], "K": [20, 45]},
        "links": {
            "ground": {"points": ["O"]},
            "crank": {"points": ["O", "K"]},
            "rod": {"points": ["K", "B"]},
        },
        "loads": [{"slot": "way", "thrust": -50}],
    }
    result = studies.load(with_slot(groove, curve=rows)).analyze()
    curve = spline_of(rows, "periodic")
    lap = quad(lambda t: abs(curve(t, 1)), 0, curve.x[-1], points=curve.x)[0]
    assert result["slots.way.stroke"] == approx(lap, rel=1e-7)
    assert result["input_torque.mean"] == approx(50 * lap / (2 * np.pi), rel=1e-5)
    assert result["efficiency"] == approx(1)


def test_a_pin_that_passes_an_end_between_two_samples_fails_also_in_a_batch():
    # It reaches furthest at 210 mm from O, with the crank between two nodes of the survey.
    def ends_at(reach):
        centre, radius = 180 - 170j, 200
        cosine = (abs(centre) ** 2 + radius**2 - reach**2) / (2 * abs(centre) * radius)
        end = centre - centre / abs(centre) * radius * np.exp(-1j * np.arccos(cosine))
        return [end.real, end.imag]

    arc = {"curve": None, "centre": [180, -170], "ends": [ends_at(210.1), ends_at(140)]}
    study = studies.load(with_slot(TRACK, **arc) | {"driver": TRACK["driver"] | {"steps": 7}})
    assert study.analyze()["slots.way.reserve.min"] > 0
    x, y = zip(ends_at(210.001), ends_at(209.97), strict=True)
    with pytest.warns(RuntimeWarning, match="1 of 2"):
        batch = study.evaluate(
            {"slots.way.ends[0][0]": x, "slots.way.ends[0][1]": y}, ["slots.way.stroke"]
        )
    assert batch.ok.tolist() == [True, False]
    short = with_slot(TRACK, **arc | {"ends": [ends_at(209.97), ends_at(140)]})
    with pytest.raises(InputError, match=r"slots\.way: 'B' runs past the slot's first end"):
        studies.load(short).analyze()


@pytest.mark.parametrize(
    ("document", "key", "values"),
    [
        (TRACK, "slots.way.curve[2][1]", [24, 36]),
        (ARC, "points.C[0]", [90, 160]),
        (ARC, "slots.way.radius", [120, 135]),
        (ARC, "links.crank.length", [20, 40]),
    ],
)
def test_a_batch_gives_what_each_design_gives_alone(document, key, values):
    study, names = studies.load(document), ["input_torque.rms", "slots.way.position.max"]
    batch = study.evaluate({key: np.array(values)}, names)
    for row, value in enumerate(values):
        alone = study.with_values({key: value}).analyze()
        assert [batch[name][row] for name in names] == approx([alone[name] for name in names])


def test_a_tolerance_on_the_radius_spreads_the_results():
    study = studies.load(ARC | {"tolerances": {"slots.way.radius": 0.5}})
    name = "links.lever.angle.max"
    low, high = np.sort(study.evaluate({"slots.way.radius": [129, 131]}, [name])[name])
    found = study.evaluate({"slots.way.radius": [130]}, [f"{name}.p5", f"{name}.p95"])
    assert low < found[f"{name}.p5"] < found[f"{name}.p95"] < high


def test_walschaerts_gear_moves_its_valve_as_its_loops_demand():
    at = {"O": 0j, "K": 300, "X": 2700, "E": 150j, "T": 1150 + 520j, "F": 1130 + 150j}
    at |= {"R": 2100 + 520j, "V": 2095 + 440j, "U": 2380 - 180j, "W": 1400 + 900j}
    at["D"] = at["R"] - 950 * np.exp(0.14j)
    at["H"] = at["D"] + 0.25 * (at["R"] - at["D"])
    joined = {"ground": "OTW", "wheel": "OKE", "main": "KX", "crosshead": "X", "eccentric": "EF"}
    joined |= {"expansion": "TF", "radius": "DRH", "lifting": "WH", "lever": "RVU", "union": "UX"}
    gear = {
        "format": 1,
        "units": {"length": "mm"},
        "points": {name: [z.real, z.imag] for name, z in at.items()},
        "links": {name: {"points": list(points)} for name, points in joined.items()},
        "sliders": {"bars": {"guide": "ground", "block": "crosshead", "point": "X"}},
        "slots": {
            "die": {"guide": "expansion", "point": "D", "centre": [2100, 520], "through": "T"},
            "valve": {"guide": "ground", "point": "V"},
        },
        "driver": {"link": "wheel", "speed": 10},
    }
    result = studies.load(gear).analyze()

    def places(unknown, turn):
        crosshead, link, lifting, radius, lever = unknown
        now = {name: at[name] * np.exp(1j * turn) for name in "KE"} | {"X": at["X"] + crosshead}
        for moved, name, about, angle in (
            *(("F", "F", "T", link), ("centre", "R", "T", link), ("H", "H", "W", lifting)),
            *(("D", "D", "H", radius), ("R", "R", "H", radius)),
            *(("V", "V", "R", lever), ("U", "U", "R", lever)),
        ):
            now[moved] = (at | now)[about] + (at[name] - at[about]) * np.exp(1j * angle)
        return now

    def gaps(unknown, turn):
        now = places(unknown, turn)
        rods = [abs(now[a] - now[b]) - abs(at[a] - at[b]) for a, b in ("KX", "EF", "UX")]
        return [*rods, abs(now["D"] - now["centre"]) - 950, (now["V"] - at["V"]).imag]

    unknown, valve = np.zeros(5), []
    for turn in np.radians(np.arange(0, 360, 5)):
        unknown = least_squares(gaps, unknown, args=(turn,), method="lm", xtol=1e-14).x
        valve.append((places(unknown, turn)["V"] - at["V"]).real * MM)
    close(result["slots.valve.position"][::5], valve, 1e-7)
    assert result["slots.die.position"][0] == approx(0.95 * 0.14)


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (with_slot(TRACK, angle=10), "a slot through points takes no 'angle'"),
        (with_slot(TRACK, curve=[*ROWS[:2], *ROWS[1:]]), r"curve\[2\]: is in the same place"),
        (with_slot(TRACK, curve=None, radius=40), "needs 'ends'"),
        (with_slot(TRACK, curve=None, radius=40, ends=ROWS[::4]), "at least half the distance"),
        (TRACK | {"driver": {"slot": "way", "speed": 1, "end": 5}}, "along a curved slot"),
        (TRACK | {"build": {}}, "a curved slot cannot be built"),
    ],
)
def test_what_cannot_be_is_refused_with_its_cause(document, cause):
    with pytest.raises(InputError, match=cause):
        studies.load(document).analyze()


def test_a_tight_bend_and_a_pin_off_its_curve_are_warned_of():
    def warnings(document):
        return " ".join(studies.load(document).analyze().warnings)

    assert "undercut" in warnings(TRACK | {"pins": {"B": {"radius": 45}}})
    assert not warnings(TRACK | {"pins": {"B": {"radius": 8}}})
    assert "'A' is drawn 5 mm off this curve" in warnings(with_slot(ARC, radius=125))


def test_the_dxf_has_the_slot_as_wide_as_its_pin(tmp_path):
    studies.load(TRACK | {"pins": {"B": {"radius": 8}}}).analyze().export(tmp_path / "a.dxf")
    drawing = ezdxf.read(io.StringIO((tmp_path / "a.dxf").read_text()))
    (wall,) = drawing.modelspace().query('LWPOLYLINE[layer=="HOLES"]')
    curve = spline_of(ROWS)
    length = quad(lambda t: abs(curve(t, 1)), 0, curve.x[-1])[0] / MM
    assert Polygon(wall.get_points("xy")).area == approx(16 * length + 64 * np.pi, rel=1e-4)


@pytest.mark.parametrize("radius", ["250", "-250"])
def test_a_linkage_files_curved_slider_keeps_to_its_arc(radius, tmp_path):
    text = (FAULTS / "linkage-arc.linkage2").read_text().replace('"250"', f'"{radius}"')
    (tmp_path / "arc.linkage2").write_text(text)
    found = studies.import_sketch(tmp_path / "arc.linkage2")
    path = as_complex(studies.loads(found.text).analyze()["points.C.position"]) * 96 / 0.0254
    assert abs(path - (300 - 200j)) == approx(250)
    assert ("says the other" in " ".join(found.assumed)) == (radius == "250")
