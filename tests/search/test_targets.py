"""Several targets by name, targets for any signal, and their misses."""

import math

import numpy as np
import pytest

import studies
from analysis import InputError

ARM = {
    "units": {"length": "mm"},
    "gravity": [0, -10],
    "parameters": {"mass": 2},
    "links": {
        "ground": {"points": {"O": [0, 0]}},
        "arm": {
            "points": {"O": [0, 0], "P": [100, 0], "Q": [50, 0]},
            "mass": "mass",
            "centre": "P",
        },
    },
    "driver": {"link": "arm", "speed": 3},
}


def test_each_target_has_its_error_and_its_largest_and_rms_miss():
    targets = {
        "tip": {"point": "P", "through": [[103, 0], [0, 96]]},
        "middle": {"point": "Q", "through": [[50, 2], [0, 50]], "at": [0, 90]},
        "body": {"link": "arm", "point": "P", "through": [[101, 0]], "angles": [4], "at": [0]},
        "turn": {"link": "arm", "at": [0, 10, 20], "values": [5, 15, 28]},
    }
    result = studies.load(ARM | {"targets": targets}).analyze()
    expected = {
        "tip.error": 25e-6,
        "tip.largest": 0.004,
        "tip.rms": 0.005 / math.sqrt(2),
        "middle.largest": 0.002,
        "body.largest": 0.001,
        "body.rms_angle": math.radians(4),
        "turn.largest": math.radians(2),
        "turn.rms": math.radians(math.sqrt(2)),
    }
    for name, value in expected.items():
        assert result[f"targets.{name}"] == pytest.approx(value, rel=1e-6), name


def test_a_signal_is_taken_with_its_loads_and_at_its_laws_speed():
    driver = {"link": "arm", "law": "harmonic", "end": 90, "duration": 0.5}
    at = np.array([0, 20, 45, 90])
    # Under the harmonic law, the acceleration is linear in the position.
    acceleration = (math.pi / 0.5) ** 2 * np.radians(45 - at)
    torque = 2 * np.cos(np.radians(at)) + 0.02 * acceleration + [0, 0, 0.3, 0]
    target = {"signal": "input_torque", "at": at, "values": torque}
    result = studies.load(ARM | {"driver": driver, "targets": {"hand": target}}).analyze()
    assert result["targets.hand.largest"] == pytest.approx(0.3, abs=1e-9)
    assert result["targets.hand.rms"] == pytest.approx(0.15, abs=1e-9)


def test_a_search_meets_a_wanted_torque():
    target = {"signal": "input_torque", "at": [0, 60, 180], "values": [3, 1.5, -3]}
    asked = {"variables": {"mass": [1, 8]}, "search": {"minimize": ["targets.hand.largest"]}}
    (design,) = studies.load(ARM | asked | {"targets": {"hand": target}}).run().designs
    assert design.variables["mass"] == pytest.approx(3, rel=1e-5)


def test_a_named_target_takes_its_rows_from_a_file(tmp_path):
    (tmp_path / "hand.csv").write_text("angle [deg],torque [N·cm]\n0,200\n180,-150\n", "utf-8")
    text = (
        studies.load(ARM).to_toml() + '[targets.hand]\nsignal = "input_torque"\nfile = "hand.csv"'
    )
    (tmp_path / "arm.toml").write_text(text)
    result = studies.load(tmp_path / "arm.toml").analyze()
    assert result["targets.hand.largest"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ({"signal": "input_torqe", "at": [0], "values": [1]}, "targets.a.signal.*input_torque"),
        ({"point": "P", "trough": []}, "targets.a.trough.*through"),
        ({"at": [0], "values": [1]}, "one of link, slider, signal"),
    ],
)
def test_a_wrong_target_is_named(target, message):
    with pytest.raises(InputError, match=message):
        studies.load(ARM | {"targets": {"a": target}})
