"""Evaluates a design and its close neighbours, so that their differences are true slopes."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from analysis.model.numbers import Array
from synth.evaluation import measure
from synth.family import Designs, Family
from synth.true_cycle import jumping_metrics, on_true_cycle

_WIDER = 20.0
"""The samples beside a reversal leave a little noise, so steps are taken this much wider there."""


def among_neighbours(
    family: Family, metrics: Sequence[str], values: Mapping[str, Array]
) -> dict[str, Array]:
    """The metrics of the first design and of small steps from it, with no leap between them.

    A phase or an event stays in the first design's turn, and the samples follow each reversal.
    """
    designs = Designs.of(values, len(next(iter(values.values()))))
    if family.counted_near:
        first, near = measure(family, list(family.counted_near), designs[:1]), {}
        for name, (usual, period) in family.counted_near.items():
            near[name] = float(np.nan_to_num(first[name][0], nan=usual)), period
        family = dataclasses.replace(family, counted_near=near)
    # A value that is zero in the file, such as a friction, may be what is varied.
    jumping = jumping_metrics(family, family.build(values, {}), metrics)
    found = {}
    if jumping:
        wide = {name: x[0] + _WIDER * (x - x[0]) for name, x in values.items()}
        ends = measure(on_true_cycle(family), jumping, Designs.of(wide, len(designs)))
        for name, x in ends.items():
            found[name] = x[0] + (x - x[0]) / _WIDER
    if smooth := [name for name in metrics if name not in jumping]:
        found |= measure(family, smooth, designs)
    return {name: found[name] for name in metrics}
