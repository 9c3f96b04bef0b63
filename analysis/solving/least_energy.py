"""Of all the seat loads that keep a stack in equilibrium, finds those that store the least energy.

Arrays are shaped (designs, samples, ...). A load is a row with one number for a unit of each
redundant, and a last for what is there without any; the sizes of the redundants end in a one.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from analysis.kernel.linear_systems import dot
from analysis.kernel.topology import cached
from analysis.lanes.native import NativeFunction
from analysis.lanes.program import LANES, Program
from analysis.lanes.value import Real
from analysis.model.numbers import Array
from analysis.solving.beam_elements import solved


def in_equilibrium(balance: Array, determined: Sequence[int]) -> Array:
    """Every unknown as a load, if the `determined` ones follow from the others by `balance` = 0."""
    count = balance.shape[-1] - 1
    others = [n for n in range(count + 1) if n not in determined]
    unknowns = np.zeros((*balance.shape[:2], count + 1, len(others)))
    unknowns[..., others, range(len(others))] = 1.0
    if len(determined) < balance.shape[-2]:  # a link that nothing keeps in its plane
        return unknowns * np.nan
    unknowns[..., determined, :] = solved(balance[..., determined], -balance[..., others])
    return unknowns


def energy_of(loads: Array, flexibilities: Array) -> Array:
    """The quadratic form in the redundants of some loads, each of which acts on a spring."""
    return loads.swapaxes(2, 3) @ (loads * flexibilities[..., None])


def least(energy: Array) -> Array:
    """The redundants' sizes. LAPACK would take longer to call than to solve such small systems."""
    sizes, size = np.ones(energy.shape[:-1]), energy.shape[-1]
    if size > 1:
        count = sizes.size // size
        inputs = lane_rows(size * size, count)
        inputs[:, :count] = energy.reshape(count, -1).T
        function = cached(("least", size), lambda: NativeFunction(_program(size)))
        sizes.reshape(count, size)[:, :-1] = function(inputs, np.zeros(1), size - 1, 0)[:, :count].T
    return sizes


def lane_rows(rows: int, count: int) -> Array:
    """Inputs for `count` lanes. With an odd number of blocks, the rows spread over the cache."""
    return np.zeros((rows, (-(-count // LANES) | 1) * LANES))


def _program(size: int) -> Program:
    program = Program()
    upper = [(row, column) for row in range(size - 1) for column in range(row, size)]
    energy: dict[tuple[int, int], Real] = {(r, c): program.read(r * size + c) for r, c in upper}
    for row, value in enumerate(eliminated(energy, size)):
        program.write(value, row)
    return program


def eliminated(energy: dict[tuple[int, int], Real], size: int) -> list[Real]:
    """Gauss's elimination on the upper triangle. An energy is positive, so it needs no pivoting."""
    for pivot in range(size - 1):
        for row in range(pivot + 1, size - 1):
            factor = energy[pivot, row] / energy[pivot, pivot]
            for column in range(row, size):
                energy[row, column] = energy[row, column] - factor * energy[pivot, column]
    sizes: list[Real] = [1.0]
    for row in reversed(range(size - 1)):
        later = [energy[row, column] for column in range(row + 1, size)]
        sizes.insert(0, -dot(later, sizes) / energy[row, row])
    return sizes[:-1]
