"""What each of several servos must give, in a table of its own."""

from __future__ import annotations

from analysis.results.cycle import Analysis
from studies.format.model import Model
from studies.views.tables import Sheet
from studies.views.topics.servo import servo_sheet
from studies.work.topics.topic import Topic


def sheets(model: Model, topic: Topic, _cycle: Analysis) -> list[Sheet]:
    return [servo_sheet(f"The servo of '{name}'", model, data) for name, data in topic.data.items()]
