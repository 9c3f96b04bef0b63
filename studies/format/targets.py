"""Turns a study's targets into metrics."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from analysis.kernel.topology import needs_whole_cycle, topology_of
from analysis.model.errors import InputError, unknown
from analysis.model.mechanism import Mechanism, driver_travel, is_time_driven, moving_points
from analysis.model.numbers import Array
from analysis.model.questions import Questions
from studies.format.numbers import Numbers, Raw
from studies.format.schema.targets import FunctionSpec, PathSpec, PosesSpec, SpeedSpec, TargetsSpec
from synth.family import Measure
from synth.targets.evenness import Evenness
from synth.targets.tracking import Coordinate, Miss, SignalTracking, Tracking

MAX_TARGETS = 1000


def measures(spec: TargetsSpec, mechanism: Mechanism, numbers: Numbers) -> dict[str, Measure]:
    reader = _Targets(mechanism, numbers)
    found: dict[str, Measure] = {}
    for name, target in spec.named.items():
        key = f"targets.{name}"
        if isinstance(target, SpeedSpec):
            found[f"{key}.variation"] = reader.speed(key, target)
        elif isinstance(target, PathSpec):
            found |= _with_misses(key, reader.path(key, target), "length")
        else:
            found |= _with_misses(key, *reader.function(key, target))
    return found


def _with_misses(key: str, error: Tracking, kind: str) -> dict[str, Tracking]:
    """The sum of squares, and the largest and the RMS miss; of poses, also that in angle."""
    found = {f"{key}.error": error}
    parts = {"": (kind, slice(2))}
    if len(error.coordinates) > 2:
        parts["_angle"] = "angle", slice(2, 3)
    for ending, (its_kind, part) in parts.items():
        for statistic in ("largest", "rms"):
            miss = Miss(statistic, tuple(range(len(error.coordinates))[part]))
            found[f"{key}.{statistic}{ending}"] = dataclasses.replace(
                error, kind=its_kind, miss=miss
            )
    return found


class _Targets:
    def __init__(self, mechanism: Mechanism, numbers: Numbers) -> None:
        self._mechanism, self._numbers = mechanism, numbers

    def _column(self, key: str, raws: Sequence[Raw], kind: str, count: int | None = None) -> Array:
        if count is not None and len(raws) != count:
            raise InputError(f"has {len(raws)} entries, but there are {count} targets.", key)
        if not 1 <= len(raws) <= MAX_TARGETS:
            raise InputError(f"give from 1 to {MAX_TARGETS} targets, here or in a file.", key)
        return np.array(self._numbers.column(key, raws, kind))

    def _travels(self, key: str, raws: Sequence[Raw], count: int) -> Array:
        if is_time_driven(self._mechanism):
            raise InputError(
                "with several drivers that move, it needs the first to have a plain speed. Under a "
                "law, its travel does not say where the others are.",
                key,
            )
        kind = "angle" if self._mechanism.driver.turning else "length"
        travels, span = self._column(key, raws, kind, count), abs(driver_travel(self._mechanism))
        skipped = span * (self._mechanism.questions or Questions()).skipped
        span += skipped
        if travels.min() < 0 or travels.max() > span * (1 + 1e-9):
            shown = self._numbers.units.show(span, kind)
            raise InputError(
                f"is the driver's travel from its start, so it must lie between 0 and {shown}.", key
            )
        if len(repeated := np.flatnonzero(np.diff(np.sort(travels)) == 0)):
            shown = self._numbers.units.show(np.sort(travels)[repeated[0]], kind)
            raise InputError(
                f"repeats {shown}, but the mechanism is in only one place at a time.", key
            )
        return np.maximum(travels - skipped, 0.0)

    def _output(
        self,
        key: str,
        spec: FunctionSpec | SpeedSpec | PosesSpec,
        weight: float = 1.0,
        wraps: bool = False,
    ) -> Coordinate:
        if spec.link is not None:
            if spec.link not in self._mechanism.moving:
                raise unknown("moving link", spec.link, self._mechanism.moving, f"{key}.link")
            return Coordinate.of_link(spec.link, weight, wraps)
        slider = str(getattr(spec, "slider", ""))
        if slider not in self._mechanism.sliders:
            raise unknown("slider", slider, self._mechanism.sliders, f"{key}.slider")
        return Coordinate.of_slider(slider)

    def path(self, key: str, spec: PathSpec) -> Tracking:
        moving = moving_points(self._mechanism)
        if spec.point not in moving:
            raise unknown("moving point", spec.point, moving, f"{key}.point")
        columns = [
            self._column(f"{key}.through", [pair[axis] for pair in spec.through], "length")
            for axis in (0, 1)
        ]
        coordinates = [Coordinate.of_point(spec.point, axis) for axis in "xy"]
        if isinstance(spec, PosesSpec):
            arm = float(np.hypot(*np.std(columns, axis=1))) or 1.0  # the targets' spread
            if spec.arm is not None:
                arm = self._numbers.constant(f"{key}.arm", spec.arm, "length")
            coordinates.append(self._output(key, spec, arm, wraps=True))
            columns.append(self._column(f"{key}.angles", spec.angles, "angle", len(spec.through)))
        wanted = np.column_stack(columns)
        if spec.at is not None:
            travels = self._travels(f"{key}.at", spec.at, len(wanted))
            return Tracking("area", tuple(coordinates), wanted, travels)
        if len(repeated := np.flatnonzero(~np.diff(wanted, axis=0).any(axis=1))):
            raise InputError(
                f"targets {repeated[0] + 1} and {repeated[0] + 2} are the same, which asks "
                "nothing new. Remove one, or give `at` to ask for a dwell.",
                f"{key}.through",
            )
        return Tracking("area", tuple(coordinates), wanted)

    def function(self, key: str, spec: FunctionSpec) -> tuple[Tracking, str]:
        """The target, and what its values measure."""
        if spec.values and not spec.at:
            raise InputError(
                "give the driver's travel at each value. Only paths and poses have free timing.",
                f"{key}.at",
            )
        if spec.signal is not None:
            return self._signal(key, spec, spec.signal)
        kind, squared = ("angle", "squared_angle") if spec.link else ("length", "area")
        values = self._column(f"{key}.values", spec.values, kind)
        output = self._output(key, spec, wraps=not spec.relative)
        travels = self._travels(f"{key}.at", spec.at, len(values))
        return Tracking(squared, (output,), values[:, None], travels, spec.relative), kind

    def _signal(self, key: str, spec: FunctionSpec, name: str) -> tuple[Tracking, str]:
        known = topology_of(self._mechanism).signals
        if name not in known:
            raise unknown("signal", name, known, f"{key}.signal")
        if needs_whole_cycle(name):
            raise InputError(
                "the frame's vibration has values only over the whole cycle, so it cannot be a "
                "target. Limit one of its statistics instead.",
                f"{key}.signal",
            )
        kind = known[name].kind or "ratio"
        values = self._column(f"{key}.values", spec.values, kind)
        travels = self._travels(f"{key}.at", spec.at, len(values))
        # No unit is known for the square of every signal, so its error is a plain number.
        output = Coordinate((name, name, name), 1 / self._numbers.units.sizes[kind])
        relative = spec.relative and bool(spec.given("relative"))
        return SignalTracking("ratio", (output,), values[:, None], travels, relative), kind

    def speed(self, key: str, spec: SpeedSpec) -> Evenness:
        low, high = self._column(f"{key}.between", spec.between, "ratio").tolist()
        if not 0 <= low < high <= 1:
            raise InputError(
                "give two rising shares of the stroke, from 0 to 1, such as [0.1, 0.9].",
                f"{key}.between",
            )
        return Evenness(self._output(key, spec), (low, high), spec.stroke == "forward")
