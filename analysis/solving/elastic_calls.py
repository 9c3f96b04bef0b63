"""Calls the kernels of a mechanism that gives, for a batch of designs that all run."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from analysis.kernel.elastic_layout import ElasticLayout
from analysis.kernel.elastic_recording import (
    ElasticKernel,
    FrequencyKernel,
    MarchKernel,
    ShapeKernel,
    SignalKernel,
)
from analysis.kernel.topology import cached, taken_apart
from analysis.model.branch import Branch
from analysis.model.errors import InputError
from analysis.model.mechanism import Mechanism, dimensions_of
from analysis.model.numbers import Array, as_column, split_numbers
from analysis.solving.kernel_calls import pack
from analysis.solving.link_modes import LinkModes

MAX_COORDINATES = 150
_RIGID = 1e3
"""A rigid joint that is spare counts as this many times as stiff as the stiffest part."""


def layout_of(mechanism: Mechanism) -> ElasticLayout:
    return cached((taken_apart(mechanism)[0], "layout"), lambda: ElasticLayout(mechanism))


def check_size(mechanism: Mechanism) -> None:
    size = layout_of(mechanism).size
    if not size:
        raise InputError(
            "nothing gives. Give a link a bar or a plate with a material, or give a pin or the "
            "shaft a stiffness.",
            "elastic",
        )
    if size > MAX_COORDINATES:
        raise InputError(
            f"the links and joints that give have {size} coordinates, and the limit is "
            f"{MAX_COORDINATES}. Keep the stiffest links rigid, with a density in place of a "
            "material.",
            "elastic",
        )


class Marched(NamedTuple):
    """Curves shaped (designs, samples), with a last axis for a vector."""

    signals: dict[str, Array]
    rotation: Array
    rigid_load: Array


class ElasticBatch:
    def __init__(self, mechanism: Mechanism, branch: Branch, count: int) -> None:
        self.mechanism, self.branch, self.count = mechanism, branch, count
        self.layout = layout_of(mechanism)
        self._topology, self._numbers = taken_apart(mechanism)
        self._structure = split_numbers(branch, self._numbers)
        self.links = {n: LinkModes(mechanism, n, x, count) for n, x in self.layout.links.items()}

    @cached_property
    def _common_inputs(self) -> Array:
        tables = [each.tables() for each in self.links.values()]
        size = reduce(np.maximum, dimensions_of(self.mechanism), 1e-9)
        stiffest = [each.beam[:, 1] / size for each in tables]
        turning = {f"drivers.{seat.name}" for seat in self.mechanism.actuators if seat.link}
        for key, joint in self.mechanism.elastic.joints.items() if self.mechanism.elastic else ():
            stiffest.append(joint.stiffness / size ** (2 * (key in turning)))
        columns = [table.reshape(self.count, -1) for each in tables for table in each]
        return np.hstack([*columns, as_column(_RIGID * reduce(np.maximum, stiffest))])

    def _kernel[Kernel](self, kind: Callable[..., Kernel], *options: object) -> Kernel:
        return cached(
            (self._topology, self._structure, kind, options),
            lambda: kind(self.mechanism, self.branch, self._topology, *options),
        )

    def _call(self, kernel: ElasticKernel, own: Array, rows: int, steps: int) -> Array:
        own = np.broadcast_to(own, (self.count, own.shape[1]))
        inputs, _ = pack(self._numbers, np.hstack([self._common_inputs, own]))
        return kernel.function(inputs, kernel.shared, rows, steps)[:, : self.count].T

    def lowest_frequencies(self, positions: Array) -> Array:
        steps = positions.shape[1]
        roots = self._call(self._kernel(FrequencyKernel, False), positions, steps, steps)
        with np.errstate(all="ignore"):
            return roots**-0.5

    def matrices(self, positions: Array) -> tuple[Array, Array]:
        """The mass and the stiffness, shaped (designs, positions, coordinates, coordinates)."""
        kernel, steps = self._kernel(FrequencyKernel, True), positions.shape[1]
        both = self._call(kernel, positions, steps * kernel.width, steps)
        both = both.reshape(self.count, steps, 2, kernel.size, kernel.size)
        return both[:, :, 0], both[:, :, 1]

    def link_coordinates(self, position: float, coordinates: Array) -> dict[str, Array]:
        kernel = self._kernel(ShapeKernel)
        values = self._call(kernel, np.array([[position, *coordinates]]), kernel.width, 1)
        ends = np.cumsum([3 + each.modes for each in self.layout.links.values()])
        return dict(zip(self.layout.links, np.split(values, ends[:-1], axis=1), strict=True))

    def _inputs(self, *parts: Array) -> Array:
        rows = [np.broadcast_to(part, (self.count, *part.shape[1:])) for part in parts]
        return np.hstack([each.reshape(self.count, -1) for each in rows])

    def cycle_map(self, samples: Array, rule: Array) -> tuple[Array, Array]:
        """The matrix and the offset that take a state through the samples."""
        kernel, size = self._kernel(MarchKernel), self.layout.size
        own = self._inputs(rule, np.ones((1, 1)), np.zeros((1, 2 * size)), samples)
        states = self._call(kernel, own, kernel.state_rows + 1, samples.shape[1])[:, :-1]
        states = states.reshape(self.count, -1, 2 * size)
        return np.ascontiguousarray(states[:, :-1].swapaxes(1, 2)), states[:, -1]

    def marched(self, signals: Sequence[str], samples: Array, rule: Array, first: Array) -> Marched:
        """`rule` has each design's rate of steps and its damping δ."""
        march, size, steps = self._kernel(MarchKernel), self.layout.size, samples.shape[1]
        own = self._inputs(rule, np.zeros((1, 1)), first, samples)
        found = self._call(march, own, march.state_rows + 1 + steps * size, steps)
        has_buckled = found[:, march.state_rows] <= 0
        path = self._inputs(first, found[:, march.state_rows + 1 :]).reshape(self.count, -1, size)
        samples = np.broadcast_to(samples, (self.count, *samples.shape[1:]))
        # After a static step the machine has been at rest there.
        was_static = np.pad(samples[:, :-1, -1:], ((0, 0), (1, 0), (0, 0))) > 0
        before = np.where(was_static, path[:, 1:-1], path[:, :-2])
        given = np.dstack([samples, before, path[:, 1:-1], path[:, 2:]])
        kernel = self._kernel(SignalKernel, tuple(signals))
        rows = self._call(kernel, self._inputs(rule, given), steps * kernel.width, steps).T
        table = rows.reshape(-1, kernel.width, self.count).transpose(2, 0, 1)
        curves = {name: table[..., column] for name, column in kernel.columns.items()}
        rotation = np.where(has_buckled[:, None], np.inf, table[..., 0])
        return Marched(curves, rotation, table[..., 1 : 1 + size])
