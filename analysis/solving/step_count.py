"""Chooses steps that resolve a design's loads, and checks those that it was given."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from analysis.model.branch import Branch
from analysis.model.drives import moves_alone
from analysis.model.loads import SwitchingSpeed, Table, closed_rows, value_at
from analysis.model.mechanism import Mechanism, driver_travel, mass_moments, with_driver
from analysis.model.numbers import Array
from analysis.solving.batch import run, run_on_nodes
from analysis.solving.breakpoints import tables_of, tracer
from analysis.solving.kernel_calls import Batch
from analysis.solving.periodicity import cycle_turns, is_closed
from analysis.solving.quadrature import Nodes, drive_at, even_nodes, smooth_steps
from analysis.structure.validation import MAX_STEPS, MAX_TURNS

RESOLVED = 0.0025
"""Even steps will do if they get a table's running integral right to this share."""
_SHOWN = 0.01
MULTIPLES = (1, 2, 4, 10, 20, 40, 100)
_MOST_CHOSEN = 36_000
_MOST_LINK_STEPS = 360_000
_PHASES = (np.arange(8) + 0.382) / 8
_FINER = 8
PEAK_MISSED = 0.02
WORK_MISSED = 0.01


def with_chosen_steps(mechanism: Mechanism, branch: Branch | None) -> Mechanism:
    """One design with steps that resolve its loads.

    `branch` is None if the design does not run, as a search's start need not.
    """
    # A cam's rises may differ from design to design, so `step_refinement` sees to those.
    steps = smooth_steps(dataclasses.replace(mechanism, contacts={}))
    tables = tables_of(mechanism)
    if branch is None:
        return with_driver(mechanism, steps=steps, resolve=bool(tables) or mechanism.driver.resolve)
    if any(isinstance(table.over, SwitchingSpeed) for table in tables):  # no steps resolve a jump
        mechanism = with_driver(mechanism, resolve=True)
        tables = [table for table in tables if not isinstance(table.over, SwitchingSpeed)]
    shares = np.linspace(0, 1, steps + 1)[None]
    paths = {
        over: tracer(mechanism, branch, over)(shares)[0][0] for over in {t.over for t in tables}
    }

    def error(times: int) -> float:
        return max(
            (_sampling_error(table, paths[table.over], times) for table in tables), default=0.0
        )

    if error(1) <= RESOLVED:
        return with_driver(mechanism, steps=steps)
    most = max(most_steps(mechanism), steps)
    affordable = [times for times in MULTIPLES if steps * times <= most]
    times = next((times for times in affordable if error(times) <= _SHOWN), affordable[-1])
    return with_driver(mechanism, steps=steps * times, resolve=True)


def most_steps(mechanism: Mechanism) -> int:
    """The most steps that are ever chosen, since an analysis keeps every signal at each step."""
    return min(_MOST_CHOSEN, _MOST_LINK_STEPS // len(mechanism.links))


def checked_peaks(mechanism: Mechanism) -> list[str]:
    pins = (f"pins.{point}.force" for point in mechanism.pinned())
    others = (f"drivers.{seat.name}.{seat.effort}" for seat in mechanism.seats[1:])
    return [f"{name}.peak" for name in (mechanism.driver.effort, "shaking_force", *pins, *others)]


def _sampling_error(table: Table, path: Array, times: int) -> float:
    """The summing error over the range that this design reaches, and over the whole table.

    Another design of the same study may reach any part of the table.
    """
    at = closed_rows(table)[0]
    step = abs(np.diff(path)).max() / times
    spans = [(at[0], at[-1])] + ([(path.min(), path.max())] if table.period is None else [])
    spans = [(low, high) for low, high in spans if 0 < high - low < MAX_STEPS * step]
    return max((summing_error(table, low, high, step) for low, high in spans), default=0.0)


def summing_error(table: Table, low: float, high: float, step: float) -> float:
    """The worst error of the running sum, wherever the samples fall, over the whole area."""
    rows = np.clip(closed_rows(table)[0], low, high)
    cells = math.ceil((high - low) / step) + 1
    worst = 0.0
    for phase in _PHASES:
        edges = low + step * (np.arange(cells + 1) - phase)
        fine = np.sort(np.concatenate([edges, rows]))
        areas = value_at(table, (fine[1:] + fine[:-1]) / 2) * np.diff(fine)
        exact = np.interp(edges[1:], fine[1:], np.cumsum(areas))
        summed = np.cumsum(value_at(table, edges[1:] - step / 2)) * step
        worst = max(worst, abs(summed - exact).max() / (abs(areas).sum() + 1e-300))
    return worst


def sampling_warnings(mechanism: Mechanism, branch: Branch, change_points: int) -> Iterator[str]:
    """Compares one design's peaks and work with those of a much finer run, and with its energy."""
    driver = mechanism.driver
    # Dyads that never change their roots are back at their start after every turn.
    if (
        driver.end is None
        and (change_points or branch.seeds or mechanism.contacts or mechanism.drives)
        and not is_closed(mechanism, branch)
    ):
        yield _open_cycle(mechanism, branch)
        return
    has_mass = any(mass_moments(mechanism.links[name]).mass for name in mechanism.moving)
    if driver.steps == 1 or not (mechanism.loads or has_mass):
        return
    steps = smooth_steps(mechanism) if driver.resolve else driver.steps
    finer = min(max(_FINER * steps, smooth_steps(mechanism)), MAX_STEPS // 3)
    peaks, curves = checked_peaks(mechanism), _energy_signals(mechanism)
    own = (
        _Work(mechanism, *run_on_nodes(mechanism, branch, steps, peaks, curves))
        if driver.resolve
        else _even(mechanism, branch, peaks, curves)
    )
    fine = _Work(mechanism, *run_on_nodes(mechanism, branch, finer, peaks, curves))
    if (
        doubt := _missed_work(own, fine, steps)
        or _missed_peak(own.batch, fine.batch, steps)
        # Other drives put in work too, which the first one's effort does not show.
        or (_imbalance(own, fine) if moves_alone(mechanism.drives) else "")
    ):
        yield doubt


def _open_cycle(mechanism: Mechanism, branch: Branch) -> str:
    needed = int(cycle_turns(mechanism, branch)[0])
    advice = f"It does not repeat within the limit of {MAX_TURNS} turns."
    if is_closed(with_driver(mechanism, turns=needed), branch):
        advice = f"It repeats after {needed}: set turns = {needed}."
    return (
        "driver.turns: the mechanism is not back at its start after this many turns, so the "
        f"results cover only part of its cycle. {advice}"
    )


def _energy_signals(mechanism: Mechanism) -> list[str]:
    effort = mechanism.driver.effort
    parts = (f"{effort}.load", f"{effort}.friction")
    return [effort, *parts, "equivalent_inertia", f"{effort}.weight"]


def _even(mechanism: Mechanism, branch: Branch, peaks: list[str], curves: list[str]) -> _Work:
    """The work on even steps, by the trapezoidal rule and with the finer run's kernel."""
    shares, weights = even_nodes(mechanism.driver)
    if shares[0, -1] == 1:
        weights[0, [0, -1]] /= 2
    nodes = Nodes(shares, weights / weights.sum())
    at = np.concatenate([drive_at(mechanism, shares), nodes.weights[..., None]], axis=-1)
    return _Work(mechanism, run(mechanism, branch, peaks, curves, at=at), nodes)


class _Work:
    """The work of each part of the input effort over one design's cycle."""

    def __init__(self, mechanism: Mechanism, batch: Batch, nodes: Nodes) -> None:
        self.mechanism, self.batch = mechanism, batch
        self._speed = drive_at(mechanism, nodes.shares)[0, :, 1]
        driver = mechanism.driver
        pace = 1.0 if driver.law is None else self._speed / driver.speed
        self._travels = nodes.weights[0] * pace * driver_travel(mechanism)

    def of(self, *parts: str) -> Array:
        """The work at each sample of these parts of the effort, by default of all of it."""
        effort = self.mechanism.driver.effort
        names = [f"{effort}.{part}" for part in parts] or [effort]
        return sum(self.batch.curves[name][0] for name in names) * self._travels

    @property
    def kinetic(self) -> float:
        """The gain in kinetic energy, with what a stated acceleration asks at every sample."""
        driver, inertia = self.mechanism.driver, self.batch.curves["equivalent_inertia"][0]
        energy = inertia * self._speed**2 / 2
        stated = 0.0 if driver.law else driver.acceleration * (inertia @ self._travels)
        return float(energy[-1] - energy[0] + stated)


def _missed_work(own: _Work, fine: _Work, steps: int) -> str:
    taken = fine.of("load", "friction")
    error, gross = own.of("load", "friction").sum() - taken.sum(), abs(taken).sum()
    if not abs(error) > WORK_MISSED * max(gross, 1e-6 * abs(fine.of()).sum()):
        return ""
    return (
        f"driver.steps: {steps} steps are too few to resolve the loads: their work, and with it "
        f"the mean effort and power, is out by {abs(error) / gross:.0%}. Raise steps, "
        "or leave it out of the study file to have it chosen."
    )


def _missed_peak(own: Batch, fine: Batch, steps: int) -> str:
    names = list(own.metrics)
    coarse, true = (np.array([batch.metrics[name][0] for name in names]) for batch in (own, fine))
    missed = np.where(true > 1e-9 * true.max(), 1 - coarse / (true + 1e-300), 0)
    if own.change_points[0] or not missed.max() > PEAK_MISSED:
        return ""
    return (
        f"driver.steps: {steps} steps are too few to resolve {names[int(missed.argmax())]}, which "
        f"comes out {missed.max():.0%} too low. Raise steps."
    )


def _imbalance(own: _Work, fine: _Work) -> str:
    """The work put in must be that of the loads, friction and weight, and the kinetic energy."""
    error = own.of().sum() - fine.of("load", "friction", "weight").sum() - fine.kinetic
    gross = max(abs(fine.of(*parts)).sum() for parts in ((), ("load",), ("weight",)))
    stored = fine.batch.curves["equivalent_inertia"].max() * own.mechanism.driver.speed**2
    if not abs(error) > WORK_MISSED * gross + 1e-6 * stored:
        return ""
    return (
        f"The cycle's energy does not balance: the work put in is out by {abs(error):.3g} J. Do "
        "not trust the mean effort or power. Raise steps, and look for a jump in the motion."
    )
