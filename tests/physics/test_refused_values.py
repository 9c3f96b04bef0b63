"""A value that an analysis refuses makes its design invalid in a batch, and spares the others."""

import numpy as np
import pytest
from support import document

import studies
from analysis import InputError, Status
from studies.api.study import model_of

WINDING = {"torque_constant": 0.8, "resistance": 2, "phases": 3}
SERVO = {"servo": {"ratio": 5, "inertia": 1e-3, "efficiency": 0.9, **WINDING}}
ENGINE = {
    "engine": {
        "cylinders": 1,
        "speed": 250,
        "crank": 0.04,
        "rod": {"length": 0.135, "mass": 0.5, "centre": 0.035},
        "piston_mass": 0.4,
        "balance_factor": 0.4,
    }
}


def loaded(name):
    if name == "servo":
        return studies.load(document("size-four-bar") | SERVO)
    return studies.load(ENGINE) if name == "engine" else studies.example(name)


@pytest.mark.filterwarnings("ignore:.*designs are NaN")
@pytest.mark.parametrize(
    ("name", "key", "wrong"),
    [
        ("servo", "servo.efficiency", 1.1),
        ("servo", "servo.torque_constant", -0.8),
        ("engine", "engine.crank", -0.04),
        ("engine", "engine.speed", -250),
        ("engine", "engine.balance_factor", -0.4),
        ("engine", "engine.rod.centre", 0.2),
        ("feeder", "build.clearance", 0),
        ("balance-four-bar", "counterweights.crank.thickness", -12),
        ("cam", "contacts.lobe.motion[0].rise", 21),
        ("geared-balancer", "contacts.mesh.pressure_angle", 50),
        ("excavator", "driver[0].duration", -3),
        ("lid", "driver.end", 0),
    ],
)
def test_a_refused_value_is_invalid(name, key, wrong):
    study, metric = loaded(name), "shaking_force.rms"
    own = model_of(study).numbers.own[key]
    with pytest.raises(InputError):
        study.analyze({key: wrong})
    right = study.evaluate({key: [own, own]}, [metric])[metric][0]
    for _ in range(2):  # the second is replayed
        found = study.evaluate({key: [own, wrong]}, [metric])
        assert list(found.status) == [Status.OK, Status.INVALID]
        np.testing.assert_array_equal(found[metric], [right, np.nan])
    assert study.evaluate({key: float(wrong)}, [metric]).status[0] == Status.INVALID
