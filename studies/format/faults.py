"""Refuses a wrong number: one design by an error, and those of a batch by their status."""

from __future__ import annotations

import operator
from collections.abc import Callable
from contextvars import ContextVar
from functools import reduce
from typing import Any

import numpy as np

from analysis.model.errors import InputError
from analysis.model.mechanism import Mechanism, with_driver

# Every topic's reader checks numbers, so none is trusted to hand its findings on.
_found: ContextVar[list[Any]] = ContextVar("faults")


def refuse(is_wrong: Any, cause: str, key: str) -> None:
    """Raise for a plain number. An array's faults are noted for `with_faults`."""
    if np.ndim(is_wrong):
        note(is_wrong)
    elif is_wrong:
        raise InputError(cause, key)


def note(is_wrong: Any) -> None:
    if (found := _found.get(None)) is not None:
        found.append(is_wrong)


def with_faults[Result](read: Callable[[], Result]) -> tuple[Result, Any]:
    """What is read, and which designs it refuses; None if it checks no array."""
    found: list[Any] = []
    token = _found.set(found)
    try:
        return read(), reduce(operator.or_, found) if found else None
    finally:
        _found.reset(token)


def marked_invalid(mechanism: Mechanism, is_wrong: Any) -> Mechanism:
    """The refused designs get a speed that is not finite, which every kernel takes as invalid."""
    if is_wrong is None or not np.any(is_wrong):
        return mechanism
    return with_driver(mechanism, speed=np.where(is_wrong, np.nan, mechanism.driver.speed))
