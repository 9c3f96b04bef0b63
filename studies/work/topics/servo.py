"""What the motion asks of the servo, against its limits."""

from __future__ import annotations

from analysis.results.cycle import Analysis
from studies.format.model import Model
from studies.work.topics.topic import Topic

_METRICS = (
    "torque.rms",
    "torque.peak",
    "speed.peak",
    "utilization.peak",
    "power.max",
    "copper_loss.mean",
    "energy",
    "net_energy",
)


def servo(result: Analysis, model: Model, key: str = "servo") -> Topic:
    known = result.metrics
    data = {name: known[f"{key}.{name}"] for name in _METRICS if f"{key}.{name}" in known}
    own = {f"{key}.{name}" for name in _METRICS}
    limits = [limit for limit in model.own_limits() if limit.metric in own]
    warnings = [
        f"The servo is too small: {model.shortfall(limit, known[limit.metric])}."
        for limit in limits
        if limit.is_broken_by(known[limit.metric])
    ]
    trace = {name: result[f"{key}.{name}"] for name in ("speed", "torque", "power")}
    if rated := [each.bound for each in limits if each.metric == f"{key}.torque.rms"]:
        data["rated_torque"] = rated[0]
    return Topic(data=data | {"trace": trace}, warnings=warnings)
