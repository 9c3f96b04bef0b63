"""Counterweight balancing as a second-order cone program.

Without Coulomb friction every force is affine in a counterweight's mass m, first moments S and
inertia J, so its RMS and peak are norms. A disc has J = |S|²/m + k·m². Relaxing that to ≥ makes
the problem convex: its value is a lower bound, and the disc with its m and S a real design.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from analysis.kernel.statistics import order_of
from analysis.kernel.topology import sealed, topology_of
from analysis.lanes.linearity import Degree
from analysis.model.branch import Branch
from analysis.model.mechanism import Disc, Mechanism, driver_travel, without_friction
from analysis.model.numbers import Array
from analysis.model.plates import unbatched
from analysis.solving.batch import run, run_weighted
from analysis.solving.curve_statistics import fourier_weights
from analysis.solving.frame_vibration import is_mount_result, with_fixed_mounts
from analysis.solving.kernel_calls import Status
from analysis.solving.periodicity import cycle_turns
from analysis.solving.quadrature import Nodes, even_nodes
from analysis.solving.step_refinement import with_enough_steps
from analysis.structure.validation import MAX_TURNS
from synth.balancing.cones import Cones, Solution
from synth.balancing.convexity import Form
from synth.counterweights import Arm, DiscStock
from synth.parts.build_rules import ToBeBuilt
from synth.parts.relaxation import Extra, relaxed
from synth.problem import Problem
from synth.search.aims import TIE_BREAK, Aim

_LIMIT_MARGIN = 1e-6
"""Limits are drawn in by this much, so that the solver's rounding leaves designs feasible."""
_FIRST_SAMPLES = 12
_PROBES = (0, 1, -1, 1j)
_TO_SLOPES = np.array([[1, 0, 0, 0], [0, 0.5, -0.5, 0], [0, -0.5, -0.5, 1], [-1, 0.5, 0.5, 0]])
"""From what those probes change in a signal to its slopes by m, Sx, Sy and J."""


class Optimum(NamedTuple):
    genes: Array
    weights: Array
    bound: float
    """No design has a lower sum of its objectives with these weights."""
    is_proved: bool
    """Whether the solver reached its full accuracy, without which the bound is an estimate."""


class BalancingProgram:
    """The cone program for the geometry of `genes`, each disc added or removed as `signs` says.

    Objectives and limits that are not convex in the discs are left out.
    """

    def __init__(
        self, problem: Problem, forms: Mapping[str, Form], genes: Array, signs: Mapping[str, float]
    ) -> None:
        self._problem, self._forms, self._genes, self._signs = problem, forms, genes, signs
        space = problem.space
        designs = space.cut_from({}, genes[None], space.values(genes[None]))[0]
        built = space.family.build(designs.values, {})
        self._plates = space.plates(designs.values, built)
        mechanism = space.family.as_designed(designs, built)
        branch = space.family.branch(designs)
        self._extras: list[Extra] = []
        if isinstance(mechanism, ToBeBuilt):
            mechanism, self._extras = relaxed(mechanism, branch, self._plates)
        self._mechanism = bare = without_friction(with_fixed_mounts(mechanism))
        if not space.family.has_stated_steps:
            self._mechanism = with_enough_steps(bare, branch, run(bare, branch))
        levels = 4 * (len(problem.objectives) + len(problem.limits)) + 2
        self._cones = cones = Cones(7 * len(self._plates) + len(self._extras) + levels)
        self._shares = [self._share(extra) for extra in self._extras]
        self._moments = {link: self._disc(plate) for link, plate in self._plates.items()}
        of_discs = [row for moments in self._moments.values() for row in _TO_SLOPES.T @ moments]
        self._by_probe = np.array([cones.one, *of_discs, *self._shares])
        """What multiplies the bare signal, and then each probe's change of it."""
        self._peaks: list[Callable[[Array], bool]] = []
        self.works = self._probe(branch)
        if not self.works:
            return
        self._levels = np.array(
            [self._level(o.metric, o.sign, problem.scales[o.metric]) for o in problem.objectives]
        )
        self._over = cones.unknown()  # the worst excess over any limit
        self._lead = cones.unknown()
        excesses = [
            self._level(x.metric, x.sign, problem.limit_scale(x))
            - x.sign * x.bound / problem.limit_scale(x) * cones.one
            for x in problem.limits
            if forms[x.metric].degree and forms[x.metric].is_convex(x.sign)
        ]
        self._limit_rows = slice(cones.rows, cones.rows + len(excesses))
        # The last row keeps `_over` at zero unless the least excess is asked for.
        cones.not_negative([*(self._over - excess for excess in excesses), self._over, -self._over])
        self._over_row = cones.rows - 1
        self._aim_rows = slice(cones.rows, cones.rows + len(self._levels))
        self._diagonal: Array | None = None
        cones.not_negative(self._lead - self._levels)

    def _length(self, plate: DiscStock) -> float:
        return float(plate.reach or plate.radius(plate.max_mass) or 1.0)

    def _share(self, extra: Extra) -> Array:
        cones, share = self._cones, self._cones.unknown()
        cones.not_negative([cones.one - share, share - extra.least * cones.one])
        return share

    def _disc(self, plate: DiscStock) -> Array:
        """The unknowns m, Sx, Sy and J, over the plate's largest mass and its reach."""
        cones, length = self._cones, self._length(plate)
        mass, x, y, inertia, own = (cones.unknown() for _ in range(5))
        reach, radius = plate.reach / length, float(plate.radius(plate.max_mass)) / length
        k = radius**2 / 2
        if plate.arm is not None:
            self._bound_real_piece(plate, plate.arm, np.array([mass, x, y, inertia]))
        else:
            cones.not_negative([cones.one - mass, (reach**2 + k) * mass - inertia])
            cones.norm_within([x, y], reach * mass)
        cones.square_within([mass], own, cones.one)
        cones.square_within([x, y], mass, inertia - k * own)
        if plate.envelope is not None and plate.arm is None:
            envelope, grown = plate.envelope / length, cones.unknown()
            cones.three_halves_within(mass, grown)
            cones.norm_within([x, y], envelope * mass - radius * grown)
            cones.not_negative(envelope**2 * mass - k * own - inertia)
        return np.array([mass, x, y, inertia])

    def _bound_real_piece(self, plate: DiscStock, arm: Arm, moments: Array) -> None:
        """The limits that hold for every real piece. Those that are not known are left out."""
        cones, length, (mass, x, y, inertia) = self._cones, self._length(plate), moments
        _, reach, extent, spare_mass, spare_moment = (float(unbatched(number)) for number in arm)
        rim = plate.reach + plate.radius(plate.max_mass)
        extent = max(extent, min(rim, plate.envelope or rim))
        most = float(plate.max_mass) or 1.0
        if np.isfinite(extent):
            rows = [
                (1 + spare_mass / most) * cones.one - mass,
                (extent / length) ** 2 * mass - inertia,
            ]
            cones.not_negative(rows)
        if np.isfinite(spare_moment):
            cones.norm_within([x, y], (reach * mass + spare_moment / most * cones.one) / length)

    def _probe(self, branch: Branch) -> bool:
        """Four point masses on each link give every signal's slopes exactly."""
        mechanism, count = self._mechanism, 1 + 4 * len(self._plates) + len(self._extras)
        links = dict(mechanism.links)
        for index, (link, plate) in enumerate(self._plates.items()):
            mass, offset = np.zeros(count), np.zeros(count, complex)
            mass[1 + 4 * index : 5 + 4 * index] = self._signs[link] * plate.max_mass
            offset[1 + 4 * index : 5 + 4 * index] = np.array(_PROBES) * self._length(plate)
            probe = Disc(mass, (plate.about[0] + offset.real, plate.about[1] + offset.imag))
            links[link] = dataclasses.replace(links[link], discs=(*links[link].discs, probe))
        for row, extra in enumerate(self._extras, start=count - len(self._extras)):
            probe = dataclasses.replace(
                extra.body, mass=extra.body.mass * (np.arange(count) == row)
            )
            link, kind = extra.link, "discs" if extra.is_added else "lumps"
            grown: dict[str, Any] = {kind: (*getattr(links[link], kind), probe)}
            links[link] = dataclasses.replace(links[link], **grown)
        probed = self._over_whole_cycle(dataclasses.replace(mechanism, links=links), branch)
        probed = sealed(probed)
        topology = topology_of(probed)
        signals = [signal for form in self._forms.values() for signal in form.signals]
        affine = [
            n
            for n, form in self._forms.items()
            if form.degree <= Degree.AFFINE and topology.has_metric(n)
        ]
        batch, nodes = run_weighted(probed, branch, affine, signals, _highest_order(self._forms))
        self._nodes = nodes
        self._even = even_nodes(probed.driver)
        self._travel = driver_travel(probed)
        self._scalars = {n: self._affine(x[:, None])[0, 0] for n, x in batch.metrics.items()}
        self._curves = {name: self._affine(curve) for name, curve in batch.curves.items()}
        return bool((batch.status == Status.OK).all())

    def _over_whole_cycle(self, probed: Mechanism, branch: Branch) -> Mechanism:
        """A disc on a wheel that was balanced can make the cycle longer."""
        closing = self._problem.space.family.closing
        if closing is None or not closing.always:
            return probed
        turns = np.lcm.reduce(cycle_turns(probed, branch))
        return closing.with_turns(probed, min(int(turns), MAX_TURNS))

    def _affine(self, probed: Array) -> Array:
        """A probed signal as affine expressions, shaped (samples, components, expression)."""
        changes = probed.reshape(len(probed), -1).copy()
        changes[1:] -= changes[0]
        return (changes.T @ self._by_probe).reshape(probed.shape[1], -1, len(self._cones.one))

    def _level(self, metric: str, sign: float, scale: float) -> Array:
        """An expression that is at least sign · metric / scale, and can be brought down to it."""
        cones, form = self._cones, self._forms[metric]
        if metric in self._scalars:
            return sign * self._scalars[metric] / scale
        if form.degree == Degree.CONSTANT:
            return sign * self._problem.baseline.get(metric, 0.0) / scale * cones.one
        if not form.is_convex(sign):
            return 0 * cones.one
        curve = np.concatenate([self._curves[name] / scale for name in form.signals])
        statistic = form.statistic
        if statistic == "range":
            return self._largest(curve) + self._largest(-curve)
        if statistic in ("peak", "max", "min"):
            both_ways = statistic == "peak" and curve.shape[1] == 1
            return self._largest(np.concatenate([curve, -curve]) if both_ways else sign * curve)
        levels = []
        nodes = self._even if is_mount_result(form.signals[0]) else self._nodes
        for rows in self._norms(curve, statistic, nodes):
            levels.append(cones.unknown())
            cones.norm_within(rows, levels[-1])
        return sum(levels, 0 * cones.one)

    def _norms(self, curve: Array, statistic: str, nodes: Nodes) -> Iterator[Array]:
        """Matrices whose norms add up to the statistic."""
        angles, weights = nodes.shares[0] * self._travel, nodes.weights[0]
        if order := order_of(statistic):
            values = curve[:, 0] + 1j * curve[:, 1] if curve.shape[1] == 2 else curve[:, 0]
            yield from (
                np.array([part.real, part.imag])
                for part in fourier_weights(angles, weights, order) @ values
            )
            return
        if statistic == "fluctuation":
            curve = curve - np.tensordot(weights, curve, 1)
        rows = (curve * np.sqrt(weights)[:, None, None]).reshape(-1, curve.shape[-1])
        used = np.flatnonzero(np.ones(len(rows)) @ np.abs(rows) > 0)
        small = np.zeros((max(min(len(used), len(rows)), 1), rows.shape[1]))
        if len(used):
            small[:, used] = np.linalg.qr(rows[:, used], mode="r")
        yield small

    def _largest(self, samples: Array) -> Array:
        """An unknown that is at least every sample.

        Only a few samples are bounded at first. Others join once a solution exceeds the bound
        there.
        """
        cones, level = self._cones, self._cones.unknown()
        bounded = np.zeros(len(samples), bool)

        def bound(rows: Array) -> None:
            bounded[rows] = True
            if samples.shape[1] == 1:
                cones.not_negative(level - samples[rows, 0])
            else:
                cones.each_norm_within(samples[rows], level)

        def add_exceeded(unknowns: Array) -> bool:
            values = samples @ unknowns
            excess = (
                values[:, 0] if samples.shape[1] == 1 else np.hypot(*values.T)
            ) - level @ unknowns
            periodic_peak = (excess >= np.roll(excess, 1)) & (excess >= np.roll(excess, -1))
            rows = np.flatnonzero(periodic_peak & (excess > 1e-7) & ~bounded)[:_FIRST_SAMPLES]
            if len(rows):
                bound(rows)
            return bool(len(rows))

        bound(np.unique(np.linspace(0, len(samples) - 1, _FIRST_SAMPLES).astype(int)))
        self._peaks.append(add_exceeded)
        return level

    def _solve(self, cost: Array, adjust: Callable[[Array], None]) -> tuple[Solution | bool, Array]:
        while True:
            constants = self._cones.constants
            adjust(constants)
            drawn_in = constants.copy()
            drawn_in[self._limit_rows] -= _LIMIT_MARGIN
            result = self._cones.solve(cost, drawn_in)
            if result is False:  # only the true limits can prove that nothing meets them
                result = self._cones.solve(cost, constants)
            if isinstance(result, bool) or not [add for add in self._peaks if add(result.unknowns)]:
                return result, constants

    def solve(self, aim: Aim) -> Optimum | bool:
        """The optimum; False if it is proved that no design meets the limits; True on a failure."""
        if aim.through is None:
            weights, through = aim.weights, np.zeros(len(aim.weights))
            # A trace of `lead` in the cost keeps it bounded, and comes back in the weights.
            cost = weights @ self._levels + 1e-9 * self._lead
        else:
            weights, through = TIE_BREAK * aim.weights / aim.weights.max(), aim.through
            cost = weights @ self._levels + self._lead

        def adjust(constants: Array) -> None:
            constants[self._aim_rows] += through

        self._point_along(aim)
        solution, constants = self._solve(cost, adjust)
        if isinstance(solution, bool):
            return solution
        pull = solution.duals[self._aim_rows]
        weights = weights + pull
        bound = cost[-1] - constants @ solution.duals + pull @ through
        return Optimum(
            self._as_genes(solution.unknowns),
            weights / weights.sum(),
            float(bound / weights.sum()),
            solution.is_exact,
        )

    def _point_along(self, aim: Aim) -> None:
        diagonal = (
            np.ones(len(aim.weights)) if aim.through is None else aim.weights.max() / aim.weights
        )
        if self._diagonal is None or (diagonal != self._diagonal).any():
            self._diagonal = diagonal
            self._cones.rewrite(self._aim_rows, np.outer(diagonal, self._lead) - self._levels)

    def nearest_to_feasible(self) -> Array | None:
        """The discs whose worst excess over a limit is least."""

        def adjust(constants: Array) -> None:
            constants[self._over_row] = 1e3

        result, _ = self._solve(self._over + 1e-9 * (self._lead + self._levels.sum(axis=0)), adjust)
        return None if isinstance(result, bool) else self._as_genes(result.unknowns)

    def _as_genes(self, unknowns: Array) -> Array:
        genes = self._genes.copy()
        for link, plate in self._plates.items():
            mass, x, y, _ = self._moments[link] @ unknowns
            mass, offset = (
                (mass, complex(x, y) / mass * self._length(plate)) if mass > 1e-7 else (0.0, 0j)
            )
            if plate.envelope is not None and abs(offset) > 0:
                max_offset = plate.envelope * (1 - 1e-9) - plate.radius(mass * plate.max_mass)
                offset *= min(max(max_offset, 0) / abs(offset), 1)
            genes[self._problem.space.plate_genes[link]] = plate.genes(
                self._signs[link] * mass * plate.max_mass, offset
            )
        return self._problem.space.tidied(genes[None])[0]


def _highest_order(forms: Mapping[str, Form]) -> float:
    return max(order_of(form.statistic) or 0.0 for form in forms.values())
