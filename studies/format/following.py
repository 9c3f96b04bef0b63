"""Keeps each design of a batch on the assembly that its own drawing shows."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.branch import Branch
from analysis.model import Mechanism
from analysis.plan import Group, Plan
from studies.format.drawing import Drawing, plain

_FLAT = 1e-9


def following(branch: Branch, plan: Plan, own: Mechanism, before: Drawing, now: Drawing) -> Branch:
    """`branch` is that of the mechanism `own`, which is drawn as `before`."""
    signs = list(branch.signs)
    for index, group in enumerate(plan):
        if group.has_two_assemblies and abs(was := _side(group, before)) > _FLAT:
            signs[index] = plain(np.where(_side(group, now) * was < 0, -1, 1) * signs[index])
    seeds = branch.seeds if own.drawn_at else dict(_seeds(branch, before, now))
    return dataclasses.replace(branch, signs=tuple(signs), seeds=seeds)


def _side(group: Group, drawing: Drawing) -> Any:
    """A sine or cosine whose sign tells the dyad's two assemblies apart."""
    first, inner, last = group.chain
    start = drawing.places[first.name]
    if group.kind == "RRR":
        return np.sin(
            np.angle(drawing.places[inner.name] - start)
            - np.angle(drawing.places[last.name] - start)
        )
    slider, end = (last, inner) if group.kind == "RRP" else (inner, last)
    return np.cos(np.angle(drawing.places[end.name] - start) - drawing.way_of(slider.name))


def _seeds(branch: Branch, before: Drawing, now: Drawing) -> Iterator[tuple[str, Any]]:
    for link, (_, _, angle) in branch.seeds.items():
        origin, turned = now.frames[link]
        turned = angle + np.angle(np.exp(1j * (turned - before.frames[link].angle)))
        yield link, (plain(np.real(origin)), plain(np.imag(origin)), plain(turned))
