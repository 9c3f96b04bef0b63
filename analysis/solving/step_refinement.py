"""Gives finer samples to those designs of a batch whose motion or loads fall between the usual.

Each design is judged alone, so it gets the same samples in an analysis, a sweep and a search.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache, reduce

import numpy as np

from analysis.kernel.stack_signals import is_stack_result
from analysis.kernel.topology import topology_of
from analysis.model.branch import Branch
from analysis.model.contacts import Cam
from analysis.model.drives import moves_alone
from analysis.model.laws import PiecewisePolynomial
from analysis.model.loads import Table, closed_rows
from analysis.model.mechanism import Mechanism, driver_travel, duration_of, with_driver
from analysis.model.motion_tables import is_tabled, polynomial_of
from analysis.model.mounts import frame_masses, modes
from analysis.model.numbers import Array, Number, subset
from analysis.solving.batch import run, run_on_nodes, shaking_spectrum
from analysis.solving.breakpoints import moves_of, tables_of, tracer
from analysis.solving.elastic_vibration import is_elastic_result
from analysis.solving.kernel_calls import Batch, Status
from analysis.solving.quadrature import STEPS_A_TURN, smooth_steps
from analysis.solving.step_count import (
    MULTIPLES,
    PEAK_MISSED,
    RESOLVED,
    WORK_MISSED,
    checked_peaks,
    most_steps,
    summing_error,
)
from analysis.structure.validation import MAX_STEPS

_STEPS_A_WIDTH = 9.0
"""This many steps over the width of a peak find its height to half a per cent."""
_STEPS_A_MOVE = 30
_STEPS_A_PERIOD = 20
_RINGING_MISSED = 2.0
"""With this many times too few steps, the peak of the ringing may be 5 % low."""
_NEGLIGIBLE_JUMP = 1e-3
"""A jump in the frame's load below this share of its strongest harmonic does not matter."""
_FASTEST_LAW = 2.2
"""The top speed of the named laws, over their mean."""
_MOST_NUMBERS = 2_000_000
"""Designs times steps in one piece of work, since some metrics keep their curves."""


def depends_on_steps(mechanism: Mechanism, metric: str) -> bool:
    """Whether a metric depends on the steps. A statistic does; a stroke or a mass does not."""
    if is_stack_result(mechanism, metric) or is_elastic_result(metric):
        return True
    scalar = topology_of(mechanism).scalars.get(metric)
    return scalar is None or bool(scalar.means or scalar.highest or scalar.uses)


def finer_designs(
    mechanism: Mechanism, branch: Branch, batch: Batch, has_stated_steps: bool
) -> Iterator[tuple[Array, Mechanism, Branch]]:
    """The rows of `batch` that need finer samples, with their mechanism and branch.

    Stated steps are kept, unless a design has something so sharp that they misjudge it.
    """
    driver = mechanism.driver
    if driver.steps == 1:
        return
    if refines_for_sharpness_alone(mechanism):
        is_sharp = batch.sharpness >= usual_sharpness(mechanism)
        if not (is_sharp & (batch.status <= Status.UNDEFINED)).any():
            return
    usual = STEPS_A_TURN * driver.turns
    for_motion, for_moves = _steps_for_motion(mechanism, batch), _steps_for_moves(mechanism)
    integrates = (for_moves > usual) | _has_sharp_loads(mechanism, branch)
    for_moves = np.maximum(for_moves, steps_for_ringing(mechanism, branch))
    needs = np.broadcast_arrays(
        _multiple(mechanism, for_motion), _multiple(mechanism, for_moves), integrates, batch.status
    )
    wanted = ((np.maximum(*needs[:2]) > 1) | needs[2]) & (needs[3] <= Status.UNDEFINED)
    if not wanted.any():
        return
    kinds = np.stack(needs[:3], axis=1)
    for fineness, times, resolve in np.unique(kinds[wanted], axis=0).tolist():
        steps = max(driver.steps, usual * max(fineness, times))
        finer = with_driver(
            mechanism, steps=steps, fineness=fineness, resolve=bool(resolve or driver.resolve)
        )
        alike = np.flatnonzero(wanted & (kinds == (fineness, times, resolve)).all(axis=1))
        for rows in np.array_split(alike, math.ceil(len(alike) * steps / _MOST_NUMBERS)):
            if has_stated_steps and not driver.resolve:
                rows = rows[_is_misjudged(*subset((mechanism, finer, branch), rows), len(rows))]
            if len(rows):
                yield rows, *subset((finer, branch), rows)


def refines_for_sharpness_alone(mechanism: Mechanism) -> bool:
    """Whether the steps are even, and only a design's own motion could call for finer ones."""
    driver, contacts = mechanism.driver, mechanism.contacts.values()
    if driver.law is not None or driver.resolve or mechanism.mounts or moves_of(mechanism):
        return False
    is_tabled = any(isinstance(each.shape, PiecewisePolynomial) for each in mechanism.drives)
    return not (is_tabled or tables_of(mechanism) or any(isinstance(c, Cam) for c in contacts))


def usual_sharpness(mechanism: Mechanism) -> Number:
    """Such a mechanism's sharpness, below which the usual steps resolve its motion."""
    travel = abs(driver_travel(mechanism)) if mechanism.driver.turning else 1.0
    return STEPS_A_TURN * mechanism.driver.turns / (_STEPS_A_WIDTH * travel + 1e-300)


def with_enough_steps(mechanism: Mechanism, branch: Branch, batch: Batch) -> Mechanism:
    """One design, whose steps are not stated, with samples as fine as it needs."""
    for _, finer, _ in finer_designs(mechanism, branch, batch, has_stated_steps=False):
        sampling = {name: getattr(finer.driver, name) for name in ("steps", "fineness", "resolve")}
        return with_driver(mechanism, **sampling)
    return mechanism


def _multiple(mechanism: Mechanism, steps: Number) -> Array:
    """The least of a few multiples of the usual steps that gives at least `steps`."""
    usual = STEPS_A_TURN * mechanism.driver.turns
    allowed = [times for times in MULTIPLES if times == 1 or usual * times <= most_steps(mechanism)]
    return np.array(allowed)[np.searchsorted(allowed[:-1], np.nan_to_num(steps) / usual - 1e-9)]


def _steps_for_motion(mechanism: Mechanism, batch: Batch) -> Array:
    """The steps that a cycle needs for near-dead positions, fast links, cams and motion tables."""
    driver, span = mechanism.driver, abs(driver_travel(mechanism))
    steps: Number = 0.0
    travel = span if driver.turning else 1.0  # a slider's unit of travel is no less than its span
    if driver.law is not None and is_tabled(driver.law):
        steps, fastest = _steps_and_top_speed(polynomial_of(driver.law))
        travel = travel * fastest
    elif driver.law is not None and moves_alone(mechanism.drives):
        travel = travel * _FASTEST_LAW
    steps = np.maximum(steps, _STEPS_A_WIDTH * batch.sharpness * travel)
    with np.errstate(all="ignore"):
        for drive in mechanism.drives:
            if isinstance(drive.shape, PiecewisePolynomial):
                steps = np.maximum(
                    steps, _steps_and_top_speed(drive.shape)[0] * abs(span / drive.lasts)
                )
        for cam in (each for each in mechanism.contacts.values() if isinstance(each, Cam)):
            is_driven = cam.link == driver.link and moves_alone(mechanism.drives)
            turned = travel * (1.0 if is_driven else batch.sharpness)
            if cam.table is not None:
                steps = np.maximum(
                    steps, _steps_and_top_speed(cam.table.pieces)[0] * turned / math.tau
                )
            for part in cam.motion:
                steps = np.maximum(steps, _STEPS_A_MOVE * (part.rise != 0) * turned / part.over)
    return steps


def _steps_for_moves(mechanism: Mechanism) -> Array:
    steps = np.zeros(1)
    with np.errstate(all="ignore"):
        for drive in moves_of(mechanism):
            steps = np.maximum(
                steps, 2 * _STEPS_A_MOVE * abs(driver_travel(mechanism) / drive.lasts)
            )
    return steps


def steps_for_ringing(mechanism: Mechanism, branch: Branch) -> Array:
    """The steps needed to follow the frame's ringing after a load jumps or bends sharply."""
    if mechanism.mounts is None:
        return np.zeros(1)
    with np.errstate(all="ignore"):
        periods = modes(mechanism.mounts)[0][:, -1] * duration_of(mechanism) / math.tau
    steps = _STEPS_A_PERIOD * np.nan_to_num(periods, posinf=0.0)
    if not (steps > mechanism.driver.steps).any():
        return np.zeros(1)
    spectrum = shaking_spectrum(mechanism, branch)[0]
    sizes = np.linalg.norm(
        abs(spectrum.loads) / np.sqrt(frame_masses(spectrum.mounts))[:, None], axis=2
    )
    # A jump's harmonics fall off as one over their order, and a smooth load's far faster.
    jumps = sizes * np.arange(sizes.shape[1])
    return steps * (
        jumps[:, sizes.shape[1] // 2 :].max(axis=1) > _NEGLIGIBLE_JUMP * sizes[:, 1:].max(axis=1)
    )


@lru_cache(maxsize=32)
def _steps_and_top_speed(pieces: PiecewisePolynomial) -> tuple[float, float]:
    """The even steps that find a table's peak and RMS acceleration to 1 %, and its top speed."""
    from scipy.interpolate import PPoly

    curve = PPoly(np.array(pieces.coefficients), pieces.breaks)
    fine = np.linspace(0, 1, MAX_STEPS + 1)

    def sizes(times: Array) -> Array:
        bend = curve(times, 2)
        return np.array([abs(bend).max(), np.sqrt(np.mean(bend**2))])

    def resolves(steps: int) -> bool:
        sampled = [sizes((np.arange(steps) + phase) / steps) for phase in (0.1, 0.35, 0.6, 0.85)]
        return bool(np.allclose(sampled, true, rtol=0.01, atol=1e-6))

    true, tried = sizes(fine), [45, 90, 180, *(STEPS_A_TURN * times for times in MULTIPLES)]
    return next(filter(resolves, tried), tried[-1]), float(abs(curve(fine, 1)).max())


def _has_sharp_loads(mechanism: Mechanism, branch: Branch) -> Array:
    """Whether the usual even steps would get the work of a load's table wrong."""
    is_sharp = np.zeros(1, bool)
    tables = [] if mechanism.driver.resolve else tables_of(mechanism)
    usual = max(mechanism.driver.steps, STEPS_A_TURN * mechanism.driver.turns)
    for over in dict.fromkeys(table.over for table in tables):
        shares = np.linspace(0, 1, 72 * mechanism.driver.turns + 1)[None]
        rates = tracer(mechanism, branch, over)(shares)[1]
        step = np.nan_to_num(abs(rates).max(axis=1), posinf=0.0) / usual
        octaves = np.floor(2 * np.log2(np.maximum(step, 1e-30))) / 2
        for table in (each for each in tables if each.over == over):
            rows = Table(table.at, table.values, table.period)
            sharp = [size for size in np.unique(octaves).tolist() if _is_sharp(rows, 2**size)]
            is_sharp = is_sharp | np.isin(octaves, sharp)
    return is_sharp


@lru_cache(maxsize=1024)
def _is_sharp(table: Table, step: float) -> bool:
    at = closed_rows(table)[0]
    return (
        at[-1] - at[0] < MAX_STEPS * step and summing_error(table, at[0], at[-1], step) > RESOLVED
    )


def _is_misjudged(stated: Mechanism, finer: Mechanism, branch: Branch, count: int) -> Array:
    """Whether an analysis would warn that the stated steps miss a peak, or some of the work."""
    effort, peaks = stated.driver.effort, checked_peaks(stated)
    names = [*peaks, f"{effort}.load.mean", f"{effort}.load.rms"]
    own = run(stated, branch, names).metrics
    true = run_on_nodes(finer, branch, smooth_steps(finer), names, ())[0].metrics
    floor = 1e-9 * np.max([true[name] for name in peaks], axis=0)
    missed = [true[name] * (1 - PEAK_MISSED) - own[name] > floor for name in peaks]
    work, usual = (f"{effort}.load.{statistic}" for statistic in ("mean", "rms"))
    # The mean of a load's size lies between the size of its mean and its RMS.
    gross = np.maximum(abs(true[work]), true[usual] ** 2 / (true[peaks[0]] + 1e-300))
    missed.append(abs(own[work] - true[work]) > WORK_MISSED * gross + floor)
    if stated.mounts is not None:
        missed.append(steps_for_ringing(stated, branch) > _RINGING_MISSED * stated.driver.steps)
    return np.broadcast_to(reduce(np.logical_or, missed), count)


def misses_ringing(mechanism: Mechanism, branch: Branch) -> int:
    """The steps that one design's frame needs, if it has far fewer; otherwise zero."""
    needed = float(steps_for_ringing(mechanism, branch)[0])
    return math.ceil(needed) if needed > _RINGING_MISSED * mechanism.driver.steps else 0
