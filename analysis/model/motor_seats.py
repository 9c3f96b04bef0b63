"""Where a mechanism's servos and its motor act."""

from __future__ import annotations

from typing import NamedTuple

from analysis.model.drives import DrivenJoint, Motor, Servo
from analysis.model.mechanism import Mechanism


class SeatedMotor(NamedTuple):
    key: str
    """Its key in a study file, with which the names of its results begin."""
    seat: DrivenJoint
    motor: Motor | Servo


def servos_of(mechanism: Mechanism) -> dict[str, tuple[DrivenJoint, Servo]]:
    """Each servo with its joint, by its key: `servo` or `servos.NAME`."""
    seats = mechanism.actuators
    named = [mechanism.driver.servo, *(drive.servo for drive in mechanism.drives[1:])]
    found = {"servo": (seats[0], mechanism.servo)} if mechanism.servo else {}
    return found | {
        f"servos.{seat.name}": (seat, servo)
        for seat, servo in zip(seats, named, strict=True)
        if servo is not None
    }


def motor_seat(mechanism: Mechanism) -> DrivenJoint:
    """The joint that the free-running motor works."""
    if mechanism.motor and mechanism.motor.works_actuator and mechanism.actuator:
        return mechanism.actuator
    return mechanism.driver.seat


def rotors_of(mechanism: Mechanism) -> list[SeatedMotor]:
    """The servos and the motor."""
    found = [SeatedMotor(key, *each) for key, each in servos_of(mechanism).items()]
    if mechanism.motor is not None:
        found.append(SeatedMotor("motor", motor_seat(mechanism), mechanism.motor))
    return found
