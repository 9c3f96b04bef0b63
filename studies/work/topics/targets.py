"""What a design reaches at each row of the targets that are functions of the driver."""

from __future__ import annotations

from analysis.model.mechanism import driver_travel
from analysis.results.cycle import Analysis, branch_of
from studies.format.model import Model
from studies.work.topics.topic import Topic
from synth.targets.tracking import Tracking


def targets(result: Analysis, model: Model) -> Topic:
    data, mechanism = {}, result.mechanism
    way = -1.0 if driver_travel(mechanism) < 0 else 1.0
    for name in model.spec.targets.functions:
        target = model.measures[f"targets.{name}.error"]
        assert isinstance(target, Tracking)
        assert target.travels is not None
        (reached,) = target.sampled(mechanism, branch_of(result), target.travels[None])
        misses = (target.residuals(reached) / target.weights)[0, :, 0]
        data[name] = {
            "signal": target.signals[0],
            "driver": mechanism.driver.start + way * target.travels,
            # With the offset or the whole turns that the target leaves free.
            "wanted": reached[0, :, 0] - misses,
            "reached": reached[0, :, 0],
        }
    return Topic(data=data)
