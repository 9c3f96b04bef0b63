"""The hand checks at one position, in tables."""

from __future__ import annotations

import cmath
import math
from typing import Any

from analysis.results.cycle import Analysis
from analysis.results.instant import Instant
from studies.files.text import figure
from studies.files.units import Units
from studies.format.model import Model
from studies.views.tables import Sheet
from studies.work.topics.inspect import InspectTopic


def sheets(model: Model, topic: InspectTopic, _cycle: Analysis) -> list[Sheet]:
    words, data = _Words(model.units, topic.now), topic.data
    rate = model.units.labels["acceleration"]
    velocity = model.units.heading("Velocity", "velocity")
    own = data["links"][topic.link]
    parts = {"guide": "Guide's point", "coriolis": "Coriolis", "sliding": "Sliding"}
    if any("normal" in terms for terms in data["sliders"].values()):
        parts["normal"] = "Normal"
    return [
        Sheet(
            f"Points with the driver at {model.units.show(data['driver'], model.driver_kind)}",
            ["", velocity, f"Normal [{rate}]", f"Tangential [{rate}]", "Path's radius"],
            [[name, *words.of_point(point)] for name, point in data["points"].items()],
        ),
        Sheet(
            "Acceleration of each block",
            ["", *(f"{term} [{rate}]" for term in parts.values())],
            [
                [name, *(words.polar(terms.get(part, 0j)) for part in parts)]
                for name, terms in data["sliders"].items()
            ],
        ),
        Sheet(
            "Instant centres",
            ["", ""],
            [
                [" and ".join(c["links"]), words.place(c["position"])]
                for c in data["instant_centres"]
            ],
        ),
        Sheet(
            f"The link '{topic.link}'",
            ["", ""],
            [
                ["Acceleration pole", words.place(own["acceleration_pole"])],
                ["Inflection circle", words.circle(own["inflection_circle"])],
                ["Bresse circle", words.circle(own["bresse_circle"])],
            ],
        ),
    ]


class _Words:
    def __init__(self, units: Units, now: Instant) -> None:
        self._units = units
        self._nil = 1e-10 * abs(now.speed * now.size if now.mechanism.driver.turning else now.speed)

    def place(self, point: complex | None) -> str:
        return "at infinity" if point is None else self._units.place((point.real, point.imag))

    def circle(self, circle: Any) -> str:
        if circle is None:
            return "none"
        return (
            f"radius {self._units.show(circle.radius, 'length')} round {self.place(circle.centre)}"
        )

    def polar(self, vector: complex, kind: str = "acceleration") -> str:
        if abs(vector) <= self._nil:
            return "0"
        size = figure(abs(vector) / self._units.sizes[kind])
        return f"{size} at {math.degrees(cmath.phase(vector)):.1f}°"

    def of_point(self, point: dict[str, Any]) -> list[str]:
        centre, radius = point["centre_of_curvature"], "straight"
        if centre is not None:
            radius = self._units.show(abs(centre - point["position"]), "length")
        velocity = self.polar(point["velocity"], "velocity")
        return [velocity, self.polar(point["normal"]), self.polar(point["tangential"]), radius]
