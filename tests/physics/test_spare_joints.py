"""Linkages with more joints than they need."""

import numpy as np
import pytest
from balances import bar, check_free_bodies, check_power, drawn, position
from pytest import approx
from support import as_complex, close, fault

import studies
from analysis import InputError


def three_cranks(third=(0.1, 0.12), length=0.05, **sections):
    throw = np.array([0.03, 0.04])
    pivots = {"O": np.zeros(2), "P": np.array([0.2, 0]), "Q": np.array(third)}
    pins = {"A": throw, "B": pivots["P"] + throw, "C": pivots["Q"] + throw * length / 0.05}
    return drawn(
        {name: place.tolist() for name, place in (pivots | pins).items()},
        {
            "ground": "OPQ",
            "one": "OA",
            "two": "PB",
            "three": "QC",
            "rod": bar("ABC", 2, (0.15, 0.08)),
        },
        **{"driver": {"link": "one", "speed": 20}, "gravity": [0, -9.81]} | sections,
    )


def test_a_third_crank_carries_a_parallelogram_through_its_flat_positions():
    result = three_cranks(loads=[{"link": "three", "torque": -10}]).analyze()
    close(position(result, "C") - position(result, "A"), np.full(360, 0.1 + 0.12j), 1e-8)
    angle = result["links.one.angle"]
    close(result["input_torque"], 10 + 2 * 9.81 * 0.05 * np.cos(angle), 1e-6)
    close(as_complex(result["shaking_force"]), 2 * 0.05 * 400 * np.exp(1j * angle), 1e-6)
    assert result["pins.B.force.peak"] < 1000
    assert not any("without bound" in warning for warning in result.warnings)
    assert "pins.B" in result.undetermined == result.to_dict()["undetermined"]
    check_free_bodies(result, 1.3)


def test_joint_forces_are_the_least_that_hold_the_links():
    """Against the pseudo-inverse of the links' equilibrium, with the torque left free."""
    result = three_cranks(loads=[{"link": "three", "torque": -10}]).analyze()
    joints = [("O", "ground", "one"), ("P", "ground", "two"), ("Q", "ground", "three")]
    joints += [("A", "one", "rod"), ("B", "two", "rod"), ("C", "three", "rod")]
    links, step = ["ground", "one", "two", "three", "rod"], 40
    matrix = np.zeros((5, 3, 12))
    for index, (point, first, second) in enumerate(joints):
        x, y = result[f"points.{point}.position"][step]
        for link, way in ((first, -1), (second, 1)):
            matrix[links.index(link), :, 2 * index : 2 * index + 2] = way * np.array(
                [[1, 0], [0, 1], [-y, x]]
            )
    ours = np.concatenate([result[f"pins.{point}.{second}"][step] for point, _, second in joints])
    matrix = matrix[1:].reshape(12, 12)
    close(ours, np.linalg.pinv(matrix, rcond=1e-9) @ matrix @ ours, 1e-8)
    assert np.linalg.matrix_rank(matrix, 1e-9) == 11


@pytest.mark.slow
def test_friction_follows_the_shared_forces():
    pins = {name: {"radius": 0.01, "friction": 0.1} for name in "OPQABC"}
    result = three_cranks(pins=pins).analyze()
    loads = sum(abs(as_complex(result[f"pins.{name}.force"])) for name in "OPQABC")
    close(result["friction_power"], loads * 0.01 * 0.1 / np.hypot(1, 0.1) * 20, 1e-6)
    check_power(result)


def test_a_rhombic_drive_is_symmetric():
    result = fault("rhombic-drive").analyze()
    check_power(result)
    check_free_bodies(result, 1.0)
    assert abs(result["shaking_force"][:, 0]).max() < 1e-6


@pytest.mark.slow
def test_coupled_wheels_in_a_row_turn_together():
    wheels = {
        f"w{i}": {"points": {f"O{i}": [0, 0], f"A{i}": [0.3, 0]}, "inertia": 5} for i in range(3)
    }
    frame = {"points": {f"O{i}": [1.5 * i, 0] for i in range(3)}}
    rod = {"points": {f"A{i}": [1.5 * i, 0] for i in range(3)}, "mass": 40, "centre": [1.5, 0]}
    result = studies.load(
        {
            "links": {"ground": frame, **wheels, "rod": rod},
            "driver": {"link": "w0", "speed": 10},
            "assembly": {"A1": [1.8, 0], "A2": [3.3, 0]},
            "loads": [{"link": "w2", "torque": -100}],
        }
    ).analyze()
    close(result["links.w2.velocity"], np.full(360, 10.0), 1e-5)
    close(result["input_torque"], np.full(360, 100.0), 1e-4)
    assert any("without bound" in warning for warning in result.warnings)


@pytest.mark.slow
def test_a_table_on_two_rails_shares_its_load_and_twin_cylinders_theirs():
    rails = {
        name: {"guide": "ground", "block": "table", "point": name, "angle": 90} for name in "LR"
    }
    stroke = {"travel": 0.2, "speed": 0.1}
    result = drawn(
        {"L": [-0.5, 1], "R": [0.5, 1], "F": [-0.5, 0], "G": [0.5, 0]},
        {"ground": "FG", "table": bar("LR", 100, (0, 1))},
        sliders=rails,
        cylinders={"left": {"between": ["F", "L"]}, "right": {"between": ["G", "R"]}},
        driver=[{"cylinder": "left", **stroke}, {"cylinder": "right", **stroke}],
        gravity=[0, -9.81],
    ).analyze()
    assert [result[f"cylinders.{name}.force.mean"] for name in ("left", "right")] == approx(
        [490.5] * 2
    )
    close(result["input_force.weight"], result["input_force"])
    assert "drivers.left" in result.undetermined


def test_links_that_do_not_agree_are_named_and_no_others():
    loaded = three_cranks(length=0.051).to_toml()
    loaded = loaded.replace(
        "[links]", '[links]\nx = { points = ["A", "Z"] }\ny = { points = ["Z", "Y"] }'
    )
    loaded = loaded.replace("[points]", "[points]\nZ = [-0.2, 0.2]\nY = [-0.3, 0]").replace(
        '["O", "P", "Q"]', '["O", "P", "Q", "Y"]'
    )
    with pytest.raises(InputError, match="fit at the start but not as they move") as error:
        studies.loads(loaded).analyze()
    assert "'one', 'two', 'rod' and 'three' jam" in str(error.value)


def test_in_a_batch_only_the_designs_that_agree_run():
    with pytest.warns(RuntimeWarning, match="1 of 2 designs"):
        result = three_cranks().evaluate({"points.C[0]": [0.13, 0.131]}, ["input_torque.rms"])
    assert result.ok.tolist() == [True, False]
