"""The loads in a stack whose seats must cross a gap before they bear.

A gap adds its width times its force to the energy. Each round stands a spring in for it, which
gives by that width under the last round's force. Every round is in equilibrium. The rounds are
compiled, with one sample of one design to a lane.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.kernel.linear_systems import dot
from analysis.kernel.topology import cached
from analysis.lanes.native import NativeFunction
from analysis.lanes.program import Counter, Program, Store
from analysis.lanes.value import Real, floor, maximum, select, sqrt
from analysis.model.numbers import Array, Number
from analysis.solving.least_energy import eliminated, lane_rows

_ROUNDS = 16
"""A fixed number, so that the result is a continuous function of the design."""
_LEAST_FORCE = 1e-5
"""An open gap keeps this share of the greatest force, so that it can close again."""


def with_gaps(
    energy: Array, loads: Sequence[Array], fits: Sequence[Sequence[Number]], start: Array
) -> Iterator[Array]:
    """The redundants' sizes for each of the `fits`, which gives a width for each of the `loads`.

    `energy`, `start` and the results are as in `least_energy`. A load is complex, and shaped
    (redundants + 1, designs, samples).
    """
    *shape, size = start.shape
    count, first = shape[0] * shape[1], size * (size + 1)
    inputs = lane_rows(first + len(loads) * (2 * size + 1), count)
    inputs[: size * size, :count] = energy.reshape(count, -1).T
    sizes, gaps = inputs[size * size : first], inputs[first:].reshape(len(loads), 2 * size + 1, -1)
    sizes[:, :count] = start.reshape(count, -1).T
    for rows, load in zip(gaps, loads, strict=True):
        flat = load.reshape(size, count)
        rows[1 : size + 1, :count], rows[size + 1 :, :count] = flat.real, flat.imag
    key = size, len(loads)
    function = cached(("gaps", *key), lambda: NativeFunction(_program(*key)))
    for widths in fits:
        for rows, width in zip(gaps, widths, strict=True):
            rows[0, :count] = np.broadcast_to(width, shape).ravel()
        sizes[:-1] = function(inputs, np.zeros(1), size - 1, 0)
        yield sizes[:, :count].T.reshape(start.shape).copy()


def _program(size: int, gaps: int) -> Program:
    program, first = Program(), size * (size + 1)
    sizes = [program.cell(program.read(size * size + n)) for n in range(size - 1)]
    upper = [(row, column) for row in range(size - 1) for column in range(row, size)]

    def load_of(gap: Counter) -> tuple[Real, list[list[Real]], Real]:
        """A gap's width, the two parts of its load, and the square of its force."""
        width, *rows = (program.read(first + n, gap, 2 * size + 1) for n in range(2 * size + 1))
        parts, now = [rows[:size], rows[size:]], [*(cell.value for cell in sizes), 1.0]
        return width, parts, sum(dot(part, now) ** 2 for part in parts)

    greatest, borne = program.cell(1e-40), Store(program, gaps, 1)
    with program.repeat(gaps) as gap:
        greatest.set(maximum(load_of(gap)[2], greatest.value))
    with program.repeat(_ROUNDS) as turn:
        energy = {(r, c): program.cell(program.read(r * size + c)) for r, c in upper}
        with program.repeat(gaps) as gap:
            width, (x, y), square = load_of(gap)
            force = sqrt(square + _LEAST_FORCE**2 * greatest.value)
            force = _hastened(force, borne.read(gap.value)[0], turn.value)
            borne.write(gap.value, [force])
            give = width / force
            for (row, column), cell in energy.items():
                cell.add(give * x[row] * x[column] + give * y[row] * y[column])
        least = eliminated({key: cell.value for key, cell in energy.items()}, size)
        for cell, value in zip(sizes, least, strict=True):
            cell.set(value)
    for row, cell in enumerate(sizes):
        program.write(cell.value, row)
    return program


def _hastened(force: Real, before: Real, turn: Real) -> Real:
    """An open gap's force dies away slowly, so every other round takes three steps in one.

    The plain rounds between them, and the last two, settle the closed gaps, which overshoot.
    """
    is_long = (turn > 2 * floor(turn / 2)) & (turn < _ROUNDS - 2)
    return select(is_long, force * (force / before) ** 2, force)
