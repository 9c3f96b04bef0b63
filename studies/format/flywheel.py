"""A study's flywheel: what is asked of it, and its metrics."""

from __future__ import annotations

from typing import NamedTuple

from analysis.machines.drive_metrics import FLYWHEEL, FlywheelMetric
from analysis.machines.motors import check_moves_alone
from analysis.model.errors import InputError
from analysis.model.loads import Series, Table, turns_of
from analysis.model.mechanism import Mechanism
from analysis.structure.validation import MAX_TURNS
from studies.format.loads import profile_of
from studies.format.numbers import Numbers, Reader, require
from studies.format.schema import SearchableSpec
from studies.format.schema.flywheel import FlywheelSpec, LoneFlywheelSpec
from synth.family import Measure


class WheelWanted(NamedTuple):
    stock: dict[str, float]
    """The wheel's density, and its diameter and thickness where they are given, in SI."""
    fluctuation: float | None


class LoneFlywheel(NamedTuple):
    torque: Table | Series
    turns: int
    speed: float
    inertia: float
    wanted: WheelWanted


def wheel_wanted(spec: FlywheelSpec, numbers: Numbers) -> WheelWanted:
    return WheelWanted(_stock(spec, numbers), _allowed_fluctuation(spec, numbers))


def flywheel_inertia(file: SearchableSpec, _mechanism: Mechanism, read: Reader) -> float:
    assert file.flywheel is not None
    return read("flywheel.inertia", file.flywheel.inertia, "inertia")


def flywheel_measures(
    file: SearchableSpec, mechanism: Mechanism, numbers: Numbers
) -> dict[str, Measure]:
    assert file.flywheel is not None
    check_moves_alone(mechanism, "flywheel")
    if mechanism.driver.end is not None:
        raise InputError(
            "needs a driver that makes whole turns, since it evens out a cycle that repeats. "
            "Leave the driver's end out.",
            "flywheel",
        )
    allowed = wheel_wanted(file.flywheel, numbers).fluctuation
    names = [name for name in FLYWHEEL if allowed or name != "needed_inertia"]
    return {f"flywheel.{name}": FlywheelMetric(name, allowed) for name in names}


def lone_flywheel_of(spec: LoneFlywheelSpec, read: Reader) -> LoneFlywheel:
    torque = profile_of("flywheel.torque", spec.torque, read, "torque")
    speed = read("flywheel.speed", spec.speed, "angular_velocity")
    inertia = read("flywheel.inertia", spec.inertia, "inertia")
    turns = turns_of([torque])
    if turns > MAX_TURNS or speed <= 0 or inertia < 0:
        raise InputError(
            "the speed must be above zero, the inertia not negative, and the torque must repeat "
            f"within {MAX_TURNS} turns.",
            "flywheel",
        )
    return LoneFlywheel(torque, turns, speed, inertia, wheel_wanted(spec, read.numbers))


def _allowed_fluctuation(spec: FlywheelSpec, numbers: Numbers) -> float | None:
    if spec.fluctuation is None:
        return None
    allowed = numbers.constant("flywheel.fluctuation", spec.fluctuation, "ratio")
    if not 0 < allowed < 1:
        raise InputError(
            'is the range of speed over its mean, between 0 and 1, such as 0.02 or "2 %".',
            "flywheel.fluctuation",
        )
    return allowed


def _stock(spec: FlywheelSpec, numbers: Numbers) -> dict[str, float]:
    kinds = {"density": "density", "diameter": "length", "thickness": "length"}
    stock = {
        n: numbers.constant(f"flywheel.{n}", raw, kind)
        for n, kind in kinds.items()
        if (raw := getattr(spec, n)) is not None
    }
    return require("flywheel", stock, " ".join(kinds))
