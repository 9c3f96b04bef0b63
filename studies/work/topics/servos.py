"""What the motion asks of each of the servos that have names."""

from __future__ import annotations

from analysis.results.cycle import Analysis
from studies.format.model import Model
from studies.format.schema import LinkageSpec
from studies.work.topics.servo import servo
from studies.work.topics.topic import Topic


def servos(result: Analysis, model: Model) -> Topic:
    assert isinstance(model.spec, LinkageSpec)
    each = {name: servo(result, model, f"servos.{name}") for name in model.spec.servos}
    return Topic(
        data={name: topic.data for name, topic in each.items()},
        warnings=[warning for topic in each.values() for warning in topic.warnings],
    )
