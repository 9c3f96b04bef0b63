"""`help()` is enough to use a public name: it names every argument, and says what comes back."""

import inspect
import re
from functools import cached_property

import pytest
from public_signatures import fields_of

import analysis
import studies
import synth
from studies.api.balance import Balance
from studies.api.simulation import Simulation
from studies.api.study_analysis import MachineAnalysis
from studies.api.variation import Rows, Tolerances
from studies.requirements.invention.results import Inventions

PACKAGES = (analysis, synth, studies)
RETURNED = (Balance, Inventions, MachineAnalysis, Rows, Simulation, Tolerances)
"""Results whose classes cannot be found from an annotation."""
MADE_BY_US = {"Candidates", "Inventions", "MachineAnalysis", "Rows", "Simulation"}
"""Their constructors take our own internals, so users need no help with them."""


def _is_ours(thing):
    package = str(getattr(thing, "__module__", "")).partition(".")[0]
    return package in {each.__name__ for each in PACKAGES}


def _members(kind):
    """The public methods and properties that help() shows, inherited ones too."""
    for name in (name for name in dir(kind) if name[0] != "_"):
        member = inspect.getattr_static(kind, name)
        member = getattr(member, "__func__", member)
        if isinstance(member, property | cached_property) or inspect.isfunction(member):
            yield from [member] * _is_ours(_function_of(member))


def _function_of(member):
    return getattr(member, "fget", None) or getattr(member, "func", member)


def _returned_by(function):
    annotation = inspect.formatannotation(function.__annotations__.get("return"))
    kinds = map(inspect.unwrap(function).__globals__.get, re.findall(r"\w+", annotation))
    return [kind for kind in kinds if inspect.isclass(kind) and _is_ours(kind)]


def public_things():
    """What the packages offer, the classes that their functions return, and all their members."""
    offered = [getattr(package, name) for package in PACKAGES for name in package.__all__]
    things = [*filter(_is_ours, offered), *RETURNED]
    methods = [member for kind in filter(inspect.isclass, things) for member in _members(kind)]
    things += [k for f in filter(inspect.isfunction, things + methods) for k in _returned_by(f)]
    things += [member for kind in filter(inspect.isclass, things) for member in _members(kind)]
    return list(dict.fromkeys(things))


def _arguments(function):
    names = inspect.signature(function).parameters
    return [name for name in names if name not in ("self", "cls") and name[0] != "_"]


def _names_to_describe(thing):
    if inspect.isfunction(thing):
        return _arguments(thing)
    if not inspect.isclass(thing):
        return []
    has_constructor = _is_ours(thing.__init__) and thing.__name__ not in MADE_BY_US
    return fields_of(thing) or (_arguments(thing.__init__) if has_constructor else [])


def faults_of(thing):
    text = thing.__doc__ or ""
    if inspect.isclass(thing):
        # A record without a docstring is given its signature as one.
        text = "" if text.startswith(f"{thing.__name__}(") else text
        if _is_ours(thing.__init__):
            text += thing.__init__.__doc__ or ""
    if not text.strip():
        return ["has no docstring"]
    faults = [
        f"does not name '{name}'"
        for name in _names_to_describe(thing)
        if not re.search(rf"^\s*(\w+, )*\**{name}(, \w+)*:|`{name}`", text, re.MULTILINE)
    ]
    if inspect.isfunction(thing) and not re.search(r"^\s*(Returns|Yields):", text, re.MULTILINE):
        returns = thing.__annotations__.get("return") not in (None, "None", "NoReturn")
        faults += ["has no 'Returns:'"] * returns
    return faults


def _name(thing):
    named = thing if inspect.isclass(thing) else _function_of(thing)
    return f"{named.__module__}.{named.__qualname__}"


@pytest.mark.parametrize("thing", public_things(), ids=_name)
def test_help_describes_each_argument_and_the_result(thing):
    assert not faults_of(thing)


def test_help_that_is_too_short_is_found():
    def scaled(length: float, factor: float) -> float:
        """Scale a length by a factor.

        Args:
            length: In metres.
        """

    assert faults_of(scaled) == ["does not name 'factor'", "has no 'Returns:'"]
    assert faults_of(lambda: None) == ["has no docstring"]
