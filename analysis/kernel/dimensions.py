"""A design's lengths, as metrics."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from analysis.kernel.state import Scalar, Summary
from analysis.lanes.value import Real
from analysis.model.mechanism import Mechanism


def scalars(mechanism: Mechanism) -> Iterator[tuple[str, Scalar]]:
    for name, link in mechanism.links.items():
        if len(link.points) > 1:
            yield f"links.{name}.length", Scalar("length", partial(_length, name), on_demand=True)


def _length(link: str, summary: Summary) -> Real:
    first, second, *_ = summary.design.mechanism.links[link].points
    return (summary.design.point(link, second) - summary.design.point(link, first)).length
