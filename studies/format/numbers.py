"""Gives every number in a study file its value, for the file's own design or for a batch."""

from __future__ import annotations

import graphlib
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from analysis.model.errors import InputError, listed, unknown
from analysis.model.numbers import Number, Point
from studies.files.expressions import MAX_LENGTH, WORD, Expression
from studies.files.quantities import (
    doubt_about,
    in_words,
    is_unit,
    kind_of,
    measures,
    size_of,
    split_quantity,
)
from studies.files.text import as_seen, ascii_digits, plain
from studies.files.unit_names import KINDS
from studies.files.units import Units
from studies.format.faults import refuse
from synth.family import Errors, Values

Raw = float | str


@contextmanager
def at_key(key: str) -> Iterator[None]:
    """Name the key in any input error that does not name one yet."""
    try:
        yield
    except InputError as error:
        if error.key or type(error) is not InputError:
            raise
        raise InputError(str(error), key) from None


class Numbers:
    """A file's parameters and units, and what it has learnt of the keys that hold numbers."""

    def __init__(self, parameters: Mapping[str, Raw], units: Units) -> None:
        self.units = units
        self.kinds: dict[str, str | None] = {}
        """What each parameter and each key measures, where that is known."""
        self.own: dict[str, float] = {}
        """The file's own value of each, in its units."""
        self.doubts: dict[str, str] = {}
        """By key: how something was read that could have been meant otherwise."""
        self.aliases: dict[str, str] = {}
        """Other names by which a key may be asked for."""
        self.drawn_on: dict[str, str] = {}
        """For each key that gives a place as drawn, the link to which that place is fixed."""
        self._parsed: dict[str, float | Expression] = {}
        self.used: set[str] = set()
        """The parameters that some expression names."""
        self._stated: dict[str, str] = {}
        self._namesakes: dict[str, tuple[float, str, str]] = {}
        self._held: dict[tuple[str, bool], str] = {}
        self._cache: dict[str, Any] = {}
        self._given = parameters
        for kind, label in units.stated.items():
            if doubt := doubt_about(label):
                self.doubts[f"units.{kind}"] = doubt
        for name, raw in parameters.items():
            with at_key(f"parameters.{name}"):
                if not WORD.fullmatch(name) or plain(name) != name or name == "baseline":
                    raise InputError(
                        "a parameter's name must be a word of letters, digits and _, not "
                        "'baseline'."
                    )
                self._parsed[name] = self._parameter(name, raw)
                self.kinds[name] = self._stated.get(name)
        self.parameters = self._in_order()
        for name, value in self.resolve({}).items():
            self.own[name] = _finite(value, f"parameters.{name}")

    def _parameter(self, name: str, raw: Raw) -> float | Expression:
        quantity = self._quantity(raw)
        if quantity is not None and quantity[1]:
            kind = kind_of(quantity[1])
            if kind is None:
                raise InputError(f"'{quantity[1]}' measures nothing that a study uses.")
            self._stated[name] = kind
        return self._parse(f"parameters.{name}", raw, self._stated.get(name, "ratio"))

    def _in_order(self) -> list[str]:
        needs = {
            name: [other for other in parsed.names if other in self._given]
            if isinstance(parsed, Expression)
            else []
            for name, parsed in self._parsed.items()
        }
        try:
            return list(graphlib.TopologicalSorter(needs).static_order())
        except graphlib.CycleError as error:
            circle = error.args[1][1:]
            raise InputError(
                f"{listed(circle)} depend on themselves.", f"parameters.{circle[0]}"
            ) from None

    def _quantity(self, raw: Raw) -> tuple[float, str] | None:
        if not isinstance(raw, str):
            return float(raw), ""
        quantity = split_quantity(raw) if len(raw) <= MAX_LENGTH else None
        if quantity is not None and quantity[1] in self._given and not is_unit(quantity[1]):
            raise _write_a_product(*quantity)
        return quantity

    def _parse(
        self, key: str, raw: Raw, kind: str | None, extra: Sequence[str] = ()
    ) -> float | Expression:
        """A number in the file's units, or the expression that gives one."""
        quantity = self._quantity(raw)
        if quantity is None:
            expression = Expression(str(raw), self.units.sizes["angle"])
            expression.check_names({**self._given, **dict.fromkeys(extra)})
            self.used.update(expression.names)
            return expression
        number, unit = quantity
        if not unit:
            return number
        kind = kind or kind_of(unit) or "ratio"
        if unit in self._given:
            if not measures(unit, kind):
                raise _write_a_product(number, unit)
            self._namesakes[key] = (number, unit, kind)
        if doubt := doubt_about(unit) or _doubt_about_slash(str(raw)):
            self.doubts[key] = doubt
        return number * (size_of(unit, kind) / self.units.sizes[kind])

    def check_namesakes(self) -> None:
        """Refuse "2 t" beside a parameter t, unless t cannot be meant. Call it once all is read."""
        for key, (number, name, kind) in self._namesakes.items():
            if name not in self.used or self.kinds[name] == kind:
                raise _write_a_product(number, name, key)
            self.doubts[key] = (
                f"'{name}' is taken as the unit. For the parameter, write '{number:g} * {name}'."
            )

    def fixed(self, key: str, raw: Raw, kind: str | None, **extra: float) -> float:
        """A number that no design changes, such as a bound, in the file's units."""
        with at_key(key):
            parsed = self._parse(key, raw, kind, list(extra))
        return _finite(parsed(self.own | extra) if isinstance(parsed, Expression) else parsed, key)

    def series(self, name: str, text: str) -> Any:
        """Values from "A,B,C", "LOW:HIGH" or "LOW:HIGH:COUNT". A unit on the last holds for all."""
        parts = [part.strip() for part in plain(text).split(":" if ":" in text else ",")]
        count = ascii_digits(parts.pop()) if ":" in text and len(parts) == 3 else None
        if (":" in text and len(parts) != 2) or not re.fullmatch(
            r"0*[1-9]\d{0,6}|10000000", count or "1"
        ):
            raise InputError(
                f"cannot read '{text[:60]}'. Write A,B,C or LOW:HIGH:COUNT, with up to 10,000,000.",
                name,
            )
        with at_key(name):
            quantities = [self._quantity(part) for part in parts]
        unit = quantities[-1][1] if quantities[-1] else ""
        parts = [
            f"{part} {unit}" if q and not q[1] else part
            for part, q in zip(parts, quantities, strict=True)
        ]
        values = [self.fixed(name, part, self.kinds[name]) for part in parts]
        return values if count is None else np.linspace(values[0], values[1], int(count))

    def si(self, key: str, raw: Raw, kind: str) -> float:
        return self.fixed(key, raw, kind) * self.units.sizes[kind]

    def constant(self, key: str, raw: Raw, kind: str) -> float:
        """A number in SI that is read once, so that the parameters in it may not be varied."""
        self.hold(key, raw)
        value = self.fixed(key, raw, kind)
        if not key.endswith("]"):  # the rows of a table are too many to name
            self.kinds[key], self.own[key], self._held[key, False] = kind, value, key
        return value * self.units.sizes[kind]

    def column(self, key: str, raws: Sequence[Raw], kind: str) -> tuple[float, ...]:
        return tuple(self.constant(f"{key}[{index}]", raw, kind) for index, raw in enumerate(raws))

    def is_expression(self, key: str) -> bool:
        """A key that the file does not have counts as one, since it has no number of its own."""
        return not isinstance(self._parsed.get(key), float)

    def once(self, key: str, read: Callable[[], Any]) -> Any:
        """Keep what is the same for every design and slow to read, such as a long table."""
        if key not in self._cache:
            self._cache[key] = read()
        return self._cache[key]

    def hold(self, key: str, raw: Raw, is_limit: bool = False) -> None:
        with at_key(key):
            parsed = None if self._quantity(raw) else self._parse(key, raw, None, ["baseline"])
        pending = list(parsed.names) if isinstance(parsed, Expression) else []
        for name in pending:
            if (name, is_limit) not in self._held:
                self._held[name, is_limit] = key
                pending += getattr(self._parsed.get(name), "names", [])

    def check_free(self, name: str, limits_too: bool = False) -> None:
        if key := self._held.get((name, False)):
            raise InputError(
                f"is the same for all designs of a batch, so '{name}' cannot be varied.", key
            )
        if limits_too and (key := self._held.get((name, True))):
            raise InputError(
                f"a limit cannot use the variable '{name}'. Move it into the constraint's own "
                "name.",
                key,
            )

    def formula(self, key: str, text: str) -> Expression:
        with at_key(key):
            expression = Expression(text, self.units.sizes["angle"])
            expression.check_names(self._given)
        self.used.update(expression.names)
        return expression

    def resolve(self, values: Values, errors: Errors | None = None) -> dict[str, Number]:
        """Every parameter, with those that depend on others following them."""
        resolved: dict[str, Number] = {}
        for name in self.parameters:
            parsed = values.get(name, self._parsed[name])
            resolved[name] = _with_error(
                parsed(resolved) if isinstance(parsed, Expression) else parsed, name, errors
            )
        return resolved

    def parameters_in(self, keys: Iterable[str]) -> set[str]:
        """The parameters on which these keys depend, directly or through other parameters."""
        pending = [name for key in keys for name in getattr(self._parsed.get(key), "names", [])]
        found = set()
        while pending:
            if (name := pending.pop()) not in found:
                found.add(name)
                pending += getattr(self._parsed.get(name), "names", [])
        return found

    def is_derived(self, name: str) -> bool:
        return isinstance(self._parsed[name], Expression)

    def check_name(self, name: str, key: str = "") -> str:
        """The parameter or key that `name` means. `loads.0.torque` is `loads[0].torque`."""
        if name not in self.kinds:
            name = re.sub(r"\.(\d+)(?=\.|$)", r"[\1]", name.removeprefix("parameters."))
        name = self.aliases.get(name, name)
        if name not in self.kinds:
            name = next((known for known in self.kinds if as_seen(known) == as_seen(name)), name)
        if name not in self.kinds:
            raise unknown("parameter or key", name, self.kinds, key)
        return name

    def learn(self, key: str, raw: Raw, kind: str) -> float | Expression:
        if key not in self._parsed:
            with at_key(key):
                parsed = self._parse(key, raw, kind)
                if isinstance(parsed, Expression):
                    self._learn_kinds(parsed, kind)
            own = parsed(self.own) if isinstance(parsed, Expression) else parsed
            self.own[key], self.kinds[key], self._parsed[key] = _finite(own, key), kind, parsed
        return self._parsed[key]

    def _learn_kinds(self, expression: Expression, kind: str) -> None:
        for name, used_as in expression.kinds(kind):
            stated = self._stated.get(name)
            if stated and (KINDS[stated], self.units.sizes[stated]) != (
                KINDS[used_as],
                self.units.sizes[used_as],
            ):
                advice = (
                    "Write the quantity here instead."
                    if KINDS[stated] == KINDS[used_as]
                    else "Check its unit."
                )
                raise InputError(
                    f"'{name}' is {in_words(stated)} in {self.units.labels[stated] or 'no unit'}, "
                    f"but {in_words(used_as)} in {self.units.labels[used_as] or 'no unit'} is "
                    f"needed here. {advice}"
                )
            if name in self._given and self.kinds[name] is None:
                self.kinds[name] = used_as
                if isinstance(inner := self._parsed[name], Expression):
                    self._learn_kinds(inner, used_as)


class Reader:
    """Reads keys in SI, for some values of the parameters. A key may itself be given a value."""

    def __init__(self, numbers: Numbers, values: Values, errors: Errors | None = None) -> None:
        self.numbers = numbers
        self.values = values
        self._errors = errors
        self._parameters = numbers.resolve(values, errors)

    def __call__(self, key: str, raw: Raw, kind: str) -> Number:
        parsed = self.values.get(key, self.numbers.learn(key, raw, kind))
        value = parsed(self._parameters) if isinstance(parsed, Expression) else parsed
        return _with_error(value, key, self._errors) * self.numbers.units.sizes[kind]

    @property
    def names_changed(self) -> list[str]:
        """The parameters and keys that are given a value or an error."""
        return [*self.values, *(self._errors or ())]

    def changes(self, key: str) -> bool:
        """Whether this key, or a parameter in it, is given a value or an error."""
        names = {key, *self.numbers.parameters_in([key])}
        return not names.isdisjoint(self.names_changed)

    def unless_set(self, key: str, value: Number, kind: str) -> Number:
        """`value`, in SI, for a key that follows from others, unless the key is given a value."""
        size = self.numbers.units.sizes[kind]
        if key not in self.numbers.own:
            self.numbers.learn(key, float(np.ravel(value)[0]) / size, kind)
        return _with_error(self.values.get(key, value / size), key, self._errors) * size

    def pair(self, key: str, raw: Sequence[Raw], kind: str = "length") -> Point:
        return self(f"{key}[0]", raw[0], kind), self(f"{key}[1]", raw[1], kind)

    def fields(self, key: str, spec: Any, **kinds: str) -> dict[str, Any]:
        """Those of the named fields of `spec` that have a value, each a number or a pair."""
        raws = {name: getattr(spec, name) for name in kinds}
        return {
            name: (self.pair if isinstance(raw, tuple) else self)(f"{key}.{name}", raw, kinds[name])
            for name, raw in raws.items()
            if raw is not None
        }


def _write_a_product(number: float, name: str, key: str = "") -> InputError:
    other = " For the unit, spell it another way or rename the parameter." if is_unit(name) else ""
    return InputError(
        f"'{name}' is a parameter. To multiply, write '{number:g} * {name}'.{other}", key
    )


def _doubt_about_slash(text: str) -> str:
    found = re.match(r"[-+ ]*(\d+)/(\d+)", text)
    if found is None or int(found[1]) < int(found[2]):
        return ""
    return f"'{found[0]}' is taken as a fraction. If the slash is a decimal mark, write a point."


def _with_error(value: Number, name: str, errors: Errors | None) -> Number:
    if errors and name in errors:
        offset, factor = errors[name]
        return value * factor + offset
    return value


def _finite(value: Any, key: str) -> float:
    if not math.isfinite(value) or np.abs(value) > 1e100:
        raise InputError(f"comes to {value}; give a finite number.", key)
    return float(value)


def require(
    key: str, sizes: dict[str, Any], positive: str = "", not_negative: str = ""
) -> dict[str, Any]:
    """Check the signs of the named sizes that are there. An array's faults are its designs' own."""
    for name, size in sizes.items():
        if name in positive.split():
            refuse(size <= 0, "must be greater than zero; give a positive value.", f"{key}.{name}")
        elif name in not_negative.split():
            refuse(size < 0, "cannot be negative; give zero or a positive value.", f"{key}.{name}")
    return sizes
