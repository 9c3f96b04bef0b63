"""Reads the names of metrics that ask about a moment, a part or a phase of the cycle."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from analysis.kernel.statistics import STATISTICS
from analysis.model.questions import Event

type Moment = float | str | Event
"""A position of the driver in the file's unit, an event's name, or an event without a name."""
_NUMBER = r"-?\d{1,12}(?:\.\d{1,18})?"
_MOMENT = rf"{_NUMBER}|[^\W\d][\w\u200c]*"
_NAME = re.compile(
    rf"(?P<signal>.+?)\.(?:at_(?P<at>{_MOMENT})"
    r"|(?:(?P<asks>where|when)_)?(?P<extreme>max|min)(?:_(?P<nth>[1-9]\d{0,2}))?"
    r"|phase_(?P<order>\d{1,3}(?:\.\d{1,3})?)"
    rf"|from_(?P<start>{_MOMENT})_to_(?P<end>{_MOMENT})\.(?P<statistic>{'|'.join(STATISTICS)}))",
    re.DOTALL,
)


class Question(NamedTuple):
    asks: str
    """Of one moment: "value", "where", "when", or "turn" for the value at a signal's own turning
    point. Of the part between two: a plain statistic. Of an order: "phase"."""
    signal: str
    moments: tuple[Moment, ...] = ()
    order: float = 0.0

    @property
    def is_simple(self) -> bool:
        """Whether it asks for a phase, the value at a stated position, or an extreme's place."""
        if self.asks == "where":
            return all(isinstance(each, Event) and not each.nth for each in self.moments)
        return self.asks in ("value", "phase") and all(isinstance(x, float) for x in self.moments)

    def events(self, named: Mapping[str, Event]) -> Iterator[tuple[str, Event]]:
        """The events on which the answer rests, with the names of those that have one."""
        for moment in self.moments:
            if isinstance(moment, Event):
                yield "", moment
            while isinstance(moment, str) and moment in named:
                yield moment, named[moment]
                moment = named[moment].after

    def signals(self, named: Mapping[str, Event]) -> list[str]:
        """The signals on which the answer rests."""
        names = [self.signal, *(event.of for _, event in self.events(named))]
        return list(dict.fromkeys(filter(None, names)))


@lru_cache(maxsize=4096)
def question_in(metric: str) -> Question | None:
    """What a name asks, if it has such a form. Its signal and its events need not exist."""
    if metric.startswith("events."):
        return Question("where", "", (metric.removeprefix("events."),))
    if (match := _NAME.fullmatch(metric)) is None:
        return None
    signal = match["signal"]
    if match["at"]:
        return Question("value", signal, (_moment(match["at"]),))
    if match["extreme"]:
        event = Event(match["extreme"], signal, nth=int(match["nth"] or 0))
        is_plain = not (match["asks"] or match["nth"])
        return None if is_plain else Question(match["asks"] or "turn", signal, (event,))
    if match["order"]:
        order = float(match["order"])
        return Question("phase", signal, order=order) if order else None
    return Question(match["statistic"], signal, (_moment(match["start"]), _moment(match["end"])))


def _moment(text: str) -> Moment:
    return float(text) if re.fullmatch(_NUMBER, text) else text
