"""Reads [signals] and [events]."""

from __future__ import annotations

import graphlib
import re
from collections.abc import Iterable, Mapping
from functools import partial
from typing import NamedTuple

from analysis.kernel.topology import Topology, topology_of
from analysis.model.errors import InputError, listed, unknown
from analysis.model.mechanism import Mechanism
from analysis.model.numbers import Number
from analysis.model.questions import Event, Formula, Questions, names_in
from studies.files.expressions import WORD, Expression
from studies.files.quantities import split_quantity
from studies.files.text import plain
from studies.format.metric_formulas import placeholder, with_placeholders
from studies.format.numbers import Numbers, Reader, at_key
from studies.format.play import check_has_play
from studies.format.schema import SearchableSpec
from studies.format.schema.questions import EventSpec

_DISTANCE = re.compile(r"(?<![\w.])distance\s*\(([^()]*)\)")


class _Understood(NamedTuple):
    """What is the same for every design."""

    signals: tuple[tuple[str, Formula], ...]
    parameters: list[str]
    watched: dict[str, tuple[str, str | None]]
    """By event: its signal's full name, and what that measures unless it is the study's own."""


def has_questions(spec: SearchableSpec, _mechanism: Mechanism) -> bool:
    return bool(spec.signals or spec.events)


def questions_of(spec: SearchableSpec, mechanism: Mechanism, read: Reader) -> Questions:
    place = "angle" if mechanism.driver.turning else "length"
    unit = read.numbers.units.sizes[place]
    if not has_questions(spec, mechanism):
        return Questions(unit)
    known = read.numbers.once("signals", partial(_understand, spec, mechanism, read.numbers))
    events = {
        name: _event(f"events.{name}", given, known.watched.get(name, ("", place)), read)
        for name, given in spec.events.items()
    }
    return Questions(unit, known.signals, _parameters(known.parameters, read), events)


def _parameters(names: Iterable[str], read: Reader) -> dict[str, Number]:
    """A parameter is a key too. Read as a plain number, it keeps the file's unit."""
    return {name: read(name, name, "ratio") for name in names}


def _event(key: str, given: EventSpec, watched: tuple[str, str | None], read: Reader) -> Event:
    signal, measures = watched
    counted = (given.nth or 0, given.after or "")
    if given.extreme:
        return Event(given.extreme, signal, 0.0, *counted)
    (kind,) = given.given("at", "rises", "falls")
    key, raw, numbers = f"{key}.{kind}", getattr(given, kind), read.numbers
    if measures is not None:
        return Event(kind, signal, read(key, raw, measures), *counted)
    # The study's own signal may be compared with a quantity, or a parameter, of any kind.
    if isinstance(raw, str) and split_quantity(raw) is None:
        formula = numbers.once(key, partial(numbers.formula, key, raw))
        level = formula(_parameters(set(formula.names) & set(numbers.parameters), read))
    else:
        level = numbers.once(key, partial(numbers.fixed, key, raw, None))
    return Event(kind, signal, read.unless_set(key, level, "ratio"), *counted)


def _understand(spec: SearchableSpec, mechanism: Mechanism, numbers: Numbers) -> _Understood:
    for section, names in (("signals", spec.signals), ("events", spec.events)):
        for name in names:
            _check_name(section, name)
    reader = _SignalReader(spec, mechanism, numbers)
    formulas = {}
    for name, text in spec.signals.items():
        with at_key(f"signals.{name}"):
            formulas[f"signals.{name}"] = reader.formula(text)
    order = _in_order({name: names_in(each, "signal") for name, each in formulas.items()})
    watched = {}
    for name, event in spec.events.items():
        if event.after is not None and event.after not in spec.events:
            raise unknown("event", event.after, spec.events, f"events.{name}.after")
        if event.of is not None:
            with at_key(f"events.{name}.of"):
                watched[name] = reader.signal(event.of)
    _in_order({f"events.{n}": [f"events.{e.after}"] for n, e in spec.events.items() if e.after})
    used = [name for each in formulas.values() for name in names_in(each, "parameter")]
    numbers.used.update(used)
    signals = tuple((name, formulas[name]) for name in order if name in formulas)
    return _Understood(signals, list(dict.fromkeys(used)), watched)


def _check_name(section: str, name: str) -> None:
    key = f"{section}.{name}"
    if not WORD.fullmatch(name) or plain(name) != name:
        raise InputError("its name must be a word of letters, digits and _.", key)
    if section == "events" and re.search(r"(^|_)to(_|$)|^p\d\d?$", name):
        raise InputError(
            "this name would be misread in a metric, as in 'from_A_to_B' or 'p95'. Choose another.",
            key,
        )


def _in_order(needs: Mapping[str, Iterable[str]]) -> list[str]:
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        circle = error.args[1][1:]
        verb = "depend on each other" if len(circle) > 1 else "depends on itself"
        raise InputError(f"{listed(circle)} {verb}.", circle[0]) from None


class _SignalReader:
    def __init__(self, spec: SearchableSpec, mechanism: Mechanism, numbers: Numbers) -> None:
        self._numbers, self._points, self._mechanism = numbers, mechanism.owners(), mechanism
        self._topology: Topology = topology_of(mechanism)
        self._own = {
            n: f"signals.{name}" for name in spec.signals for n in (name, f"signals.{name}")
        }

    def _is_signal(self, name: str) -> bool:
        return name in self._own or name in self._topology.signals

    def _is_result(self, name: str) -> bool:
        return self._is_signal(name) or self._topology.has_metric(name)

    def signal(self, name: str) -> tuple[str, str | None]:
        """A signal's full name, and what it measures unless it is the study's own."""
        if name in self._own and name in self._topology.signals:
            raise InputError(f"'{name}' could be the study's own signal. Rename that one.")
        if name in self._own:
            return self._own[name], None
        if name in self._topology.signals:
            self._topology.check_at_any_position(name)
            return name, self._topology.signals[name].kind
        heads = (name[:dot] for dot, letter in enumerate(name) if letter == ".")
        if (
            self._is_result(name)
            or name.startswith("events.")
            or any(n in self._own for n in heads)
        ):
            raise InputError(
                f"'{name}' is one number for the whole cycle, and a signal is needed here. Use it "
                "in arithmetic over metrics, or give its value as a parameter."
            )
        check_has_play(name, self._mechanism)
        own = sorted(set(self._own.values()))
        raise unknown("signal", name, [*own, *self._topology.signals])

    def formula(self, text: str) -> Formula:
        numbers, sizes = self._numbers, self._numbers.units.sizes
        meanings: dict[str, Formula] = {name: ("parameter", name) for name in numbers.parameters}

        def distance(call: re.Match[str]) -> str:
            points = [part.strip() for part in call[1].split(",")]
            if len(points) != 2:
                raise InputError("distance takes the names of two points, as in distance(A, B).")
            for point in set(points) - set(self._points):
                raise unknown("point", point, self._points)
            name = f"__distance{len(meanings)}"
            meanings[name] = ("*", ("distance", *points), 1 / sizes["length"])
            return name

        bare, names = with_placeholders(_DISTANCE.sub(distance, text), numbers, self._is_result)
        for index, name in enumerate(names):
            signal, kind = self.signal(name)
            meanings[placeholder(index)] = ("*", ("signal", signal), 1 / sizes[kind or "ratio"])
        expression = Expression(bare, sizes["angle"], shown=text)
        try:
            expression.check_names(meanings)
        except InputError:
            name = next(each for each in expression.names if each not in (*meanings, "pi"))
            advice = [*numbers.parameters, *self._own, *self._topology.signals]
            raise unknown("signal or parameter", name, advice) from None
        return expression.as_formula(meanings)
