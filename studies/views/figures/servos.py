"""A figure for each of several servos."""

from __future__ import annotations

from matplotlib.figure import Figure

from analysis.model.motor_seats import servos_of
from analysis.results.cycle import Analysis
from studies.format.model import Model
from studies.views.figures.servo import servo_figure
from studies.work.topics.topic import Topic


def figures(model: Model, topic: Topic, cycle: Analysis) -> dict[str, Figure]:
    servos = servos_of(cycle.mechanism)
    # Numbered, since a label becomes part of a file's name and a link's name may not fit in one.
    return {
        f"servo-{number}": servo_figure(
            f"The servo of '{name}'", servos[f"servos.{name}"][1], data, model, cycle
        )
        for number, (name, data) in enumerate(topic.data.items(), start=1)
    }
