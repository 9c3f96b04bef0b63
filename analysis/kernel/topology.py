"""What all designs of one structure share: the plan, the names of their results, their kernels."""

from __future__ import annotations

import dataclasses
import threading
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, NamedTuple

from analysis.kernel import elastic_signals, scalars, signals
from analysis.kernel.frame_signals import natural_frequencies, vibration_signals
from analysis.kernel.own_signals import own_signals
from analysis.kernel.question_names import Question, question_in
from analysis.kernel.stack_signals import is_stack_result, stack_scalars, stack_signals
from analysis.kernel.statistics import STATISTICS, order_of
from analysis.model.errors import InputError, unknown
from analysis.model.mechanism import Built, Mechanism
from analysis.model.numbers import Number, map_numbers, split_numbers
from analysis.structure.assur_groups import make_plan

_NO_NUMBER: Any = object()
_MOST_KEPT = 256
_kept: dict[Hashable, Any] = {}
_making: dict[Hashable, threading.RLock] = {}
_lock = threading.Lock()


def cached[Kept](key: Hashable, make: Callable[[], Kept]) -> Kept:
    """Make a thing once for all threads, and forget the oldest when there are too many.

    Only those that want the same thing wait for each other.
    """
    if (found := _kept.get(key)) is not None:
        return found
    with _making.setdefault(key, threading.RLock()):
        try:
            if (found := _kept.get(key)) is None:
                found = make()
                with _lock:
                    _kept[key] = found
                    if len(_kept) > _MOST_KEPT:
                        del _kept[next(iter(_kept))]
        finally:
            _making.pop(key, None)
    return found


def needs_whole_cycle(name: str) -> bool:
    """Whether this signal or metric is one of vibration, which no one position can give."""
    return name.startswith(("mounts.", "elastic."))


class Topology:
    """The plan of a mechanism's groups, and its signals and scalars by name."""

    def __init__(self, mechanism: Mechanism) -> None:
        # Later designs share all this, so a formula must take its numbers from the kernel's state.
        mechanism = map_numbers(mechanism, lambda *_: _NO_NUMBER)
        self.plan = make_plan(mechanism)
        self._turns = mechanism.driver.turns if mechanism.driver.end is None else 0
        self.signals = signals.catalogue(mechanism, self.plan)
        self.scalars = scalars.catalogue(mechanism, self.signals["friction_power"].compute)
        self.signals |= dict(vibration_signals(mechanism)) | stack_signals(mechanism)
        self.scalars |= natural_frequencies(mechanism) | stack_scalars(mechanism)
        self.signals |= dict(elastic_signals.named_signals(mechanism))
        self.scalars |= elastic_signals.named_scalars(mechanism)
        self._events = mechanism.questions.events if mechanism.questions else {}
        self._position = "angle" if mechanism.driver.turning else "length"
        self._is_steady = mechanism.driver.law is None
        self._stacked = mechanism
        if isinstance(mechanism, Built):  # whether or not this design has been stacked yet
            self._stacked = dataclasses.replace(mechanism, framework=_NO_NUMBER)
        self.signals |= own_signals(mechanism, self.signals)

    @cached_property
    def usual(self) -> tuple[list[str], list[str]]:
        """The scalars and the signals that an analysis gives without being asked."""
        scalars = [name for name, scalar in self.scalars.items() if not scalar.on_demand]
        return scalars, [name for name, signal in self.signals.items() if not signal.on_demand]

    def metric_names(self) -> list[str]:
        return [
            *self.scalars,
            *(f"{s}.{statistic}" for s in self.signals for statistic in STATISTICS),
            *(f"events.{name}" for name in self._events),
        ]

    def split(self, metric: str) -> tuple[str, str]:
        """A metric's signal and statistic; both empty if it is not of that form."""
        signal, _, order = metric.rpartition(".order_")
        if (
            signal in self.signals
            and order_of(f"order_{order}")
            and not self.signals[signal].finish
        ):
            return signal, f"order_{order}"
        signal, _, statistic = metric.rpartition(".")
        is_known = signal in self.signals and statistic in STATISTICS
        return (signal, statistic) if is_known else ("", "")

    def has_metric(self, name: str) -> bool:
        return name in self.scalars or bool(self.split(name)[0] or self.question(name))

    def question(self, metric: str) -> Question | None:
        """What a metric asks about a moment, a part or a phase; None if it is no such metric."""
        if (question := question_in(metric)) is None or metric in self.scalars:
            return None
        if not all(name in self._events for name in question.moments if isinstance(name, str)):
            return None
        return question if all(n in self.signals for n in question.signals(self._events)) else None

    def signals_behind(self, metric: str) -> list[str]:
        """The signals on which the answer to such a question rests."""
        return question.signals(self._events) if (question := self.question(metric)) else []

    def check_at_any_position(self, signal: str, key: str = "") -> None:
        """Refuse a signal that is worked out from the whole cycle's samples, outside the kernel."""
        if needs_whole_cycle(signal):
            raise InputError(
                f"'{signal}' is worked out from the whole cycle at once. It takes the plain "
                "statistics and orders, and under a driver without a law also at_90, where_max, "
                "where_min and phase_1; but it cannot be used in [signals] or with events.",
                key,
            )
        if is_stack_result(self._stacked, signal):
            raise InputError(
                f"'{signal}' comes from the stack, which is solved at only some of the samples. It "
                "takes only the plain statistics and orders, and is not for [signals] or [events].",
                key,
            )

    def kind(self, metric: str, key: str = "") -> str:
        """What a metric measures. An unknown one is an error."""
        if metric in self.scalars:
            return self.scalars[metric].kind
        if not self.has_metric(metric):
            self.check_events(metric, key)
            raise unknown("metric", metric, self.metric_names(), key)
        if question := self.question(metric):
            return self._kind_of_answer(metric, question, key)
        signal, statistic = self.split(metric)
        self._check_order(metric, order_of(statistic), key)
        return self.signals[signal].kind

    def check_events(self, metric: str, key: str = "") -> None:
        """Refuse a metric that would exist if the study had the event that it names."""
        question = question_in(metric)
        if question and (not question.signal or question.signal in self.signals):
            for name in question.moments:
                if isinstance(name, str) and name not in self._events:
                    raise unknown("event", name, self._events, key)

    def _kind_of_answer(self, metric: str, question: Question, key: str) -> str:
        for signal in self.signals_behind(metric):
            if not (needs_whole_cycle(signal) and question.is_simple and self._is_steady):
                self.check_at_any_position(signal, key)
        if question.asks == "when":
            return "time"
        if question.asks != "phase":
            return (
                self._position if question.asks == "where" else self.signals[question.signal].kind
            )
        self._check_order(metric, question.order, key)
        if self.signals[question.signal].is_vector:
            raise InputError(
                f"a vector has a phase for each axis: ask for '{question.signal}.x.phase_"
                f"{question.order:g}', or likewise for y.",
                key,
            )
        return "angle"

    def _check_order(self, metric: str, order: float | None, key: str) -> None:
        if order and (not self._turns or order * self._turns % 1):
            raise InputError(
                f"'{metric}' needs a driver that makes whole turns, with a whole number of waves "
                "in them.",
                key,
            )


class _Parts(NamedTuple):
    """A mechanism that is taken apart. Its topology stands for its structure in any key."""

    topology: Topology
    numbers: list[Number]

    def __reduce__(self) -> tuple[type[None], tuple[()]]:
        return type(None), ()  # another process has topologies of its own


def taken_apart(mechanism: Mechanism) -> tuple[Topology, list[Number]]:
    """The topology, and the numbers in the order in which a kernel reads them."""
    if parts := vars(mechanism).get("_parts"):
        return parts.topology, parts.numbers.copy()
    numbers: list[Number] = []
    return cached(split_numbers(mechanism, numbers), lambda: Topology(mechanism)), numbers


def sealed(mechanism: Mechanism) -> Mechanism:
    """Take a mechanism apart once for all. It must be one that no script holds, or could change."""
    vars(mechanism)["_parts"] = _Parts(*taken_apart(mechanism))
    return mechanism


def topology_of(mechanism: Mechanism) -> Topology:
    parts = vars(mechanism).get("_parts")
    return parts.topology if parts else taken_apart(mechanism)[0]
