"""Decides whether a problem's slopes come from the differentiated kernel or from differences.

The choice rests on counts and on fixed designs, so every process makes the same one.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from analysis.model.mechanism import Built
from analysis.model.numbers import Array
from analysis.solving.kernel_calls import Status
from analysis.solving.step_refinement import refines_for_sharpness_alone
from analysis.solving.steps import Moved, Steps
from synth.design_space import Space
from synth.evaluation import MetricName, measure_cases, without_formulas

DIFFERENCE = 1e-7
_FEWEST_GENES = 14
"""With fewer continuous genes, a search is over before the longer compiling is repaid."""
_CANDIDATES, _CHECKED = 64, 8
_AGREEMENT = 1e-3
_ROUNDING = 1e-12


def stepped(points: Array, free: Array) -> tuple[Array, Array]:
    """For each point, a row for a step in each free gene; and the steps, which lead inward."""
    steps = np.where(points[:, free] > 1 - DIFFERENCE, -DIFFERENCE, DIFFERENCE)
    genes = points.repeat(len(free), axis=0)
    genes.reshape(-1, len(free), points.shape[1])[:, np.arange(len(free)), free] += steps
    return genes, steps


def moved_inputs(space: Space, metrics: Sequence[str]) -> Moved:
    """The kernel's inputs that each continuous gene moves; empty if differences are to be kept."""
    family, free = space.family, np.flatnonzero(space.options == 0)
    names = [MetricName.parse(name) for name in without_formulas(family, metrics)]
    if len(free) < _FEWEST_GENES or any(n.percentile or n.base in family.measures for n in names):
        return {}
    own = family.mechanism(space.designs(space.own_genes()))
    if isinstance(own, Built) or not refines_for_sharpness_alone(own):
        return {}
    if len(points := _working_designs(space, metrics)) < _CHECKED:
        return {}
    moved: Moved = {}
    designs = space.designs(np.concatenate([stepped(points, free)[0], points]))

    def measured(is_probe: bool) -> tuple[Array, Array]:
        steps = Steps(_CHECKED, len(free), moved, is_probe)
        result = measure_cases(family, metrics, designs, steps=steps)
        table = np.column_stack([*result.values(), result.margin])
        at_points = table[-_CHECKED:, None]
        return table[:-_CHECKED].reshape(_CHECKED, len(free), -1) - at_points, at_points

    differences, values = measured(is_probe=True)
    covered = {name for request, _ in moved for name in request.metrics}
    if not all(n.base in covered or n.base in family.formulas for n in names):
        return {}
    allowed = _AGREEMENT * abs(differences).max(axis=1, keepdims=True) + _ROUNDING * abs(values)
    agrees = (abs(measured(is_probe=False)[0] - differences) <= allowed).all(axis=(1, 2))
    return moved if agrees.sum() >= _CHECKED - 1 else {}  # one design may lie at a kink


def _working_designs(space: Space, metrics: Sequence[str]) -> Array:
    """Some designs that run, from near the file's own to far from it."""
    own, genes = space.own_genes(), space.sample(_CANDIDATES, np.random.default_rng(0))
    shares = np.linspace(0.1, 1, _CANDIDATES)[:, None] ** 2
    genes = np.where(space.options > 0, genes, own + shares * (genes - own))
    genes = genes[measure_cases(space.family, metrics, space.designs(genes)).status == Status.OK]
    return genes[:: max(len(genes) // _CHECKED, 1)][:_CHECKED]
