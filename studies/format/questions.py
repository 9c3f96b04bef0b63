"""Reads [signals] and [events]."""

from __future__ import annotations

from analysis.model.mechanism import Mechanism
from analysis.model.questions import Questions
from studies.format.numbers import Reader
from studies.format.schema import SearchableSpec


def questions_of(_spec: SearchableSpec, mechanism: Mechanism, read: Reader) -> Questions:
    return Questions(read.numbers.units.sizes["angle" if mechanism.driver.turning else "length"])


def has_questions(spec: SearchableSpec, _mechanism: Mechanism) -> bool:
    return bool(spec.signals or spec.events)
