"""The true motion under the motor, in a table."""

from __future__ import annotations

from analysis.machines.drive_metrics import MOTOR, MOVE
from analysis.model.motor_seats import motor_seat
from analysis.results.cycle import Analysis
from studies.files.units import in_rpm
from studies.format.model import Model
from studies.views.tables import Fact, Sheet, facts
from studies.work.topics.topic import Topic

_LABELS = {
    "fluctuation": "Speed fluctuation",
    "rms_torque": "RMS motor torque",
    "peak_torque": "Peak motor torque",
    "mean_power": "Mean power",
    "rated_power": "Power rating needed",
    "peak_power": "Peak power",
    "start_time": "From rest to 95 % of speed",
}


def sheets(model: Model, topic: Topic, _cycle: Analysis) -> list[Sheet]:
    if "move" in topic.data:
        labels = _LABELS | {"move_time": "From rest to the end", "end_speed": "Driver speed there"}
        moved: list[Fact] = [
            (labels[name], topic.data.get(name), str(model.kind(f"motor.{name}"))) for name in MOVE
        ]
        note = "The screw is taken to have no loss." * bool(motor_seat(model.as_written).slider)
        return [facts("The move under the motor", model.units, moved, note)]
    speed = topic.data.get("driver_speed")
    rows: list[Fact] = [("Mean driver speed", in_rpm(speed) if speed else "no steady cycle", "")]
    rows += [(label, topic.data.get(name), MOTOR[name]) for name, label in _LABELS.items()]
    return [facts("True motion under the motor", model.units, rows)]
