"""The signals and metrics of a built stack, from its beam model and the kernel's plane results."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from analysis.kernel.strength import MOST_SAFETY
from analysis.kernel.topology import topology_of
from analysis.model.framework import Flat, Rod
from analysis.model.mechanism import Built, Mechanism
from analysis.model.numbers import Array, Number
from analysis.solving.joint_ratings import SeatDuty, life_within_limits, seat_duty
from analysis.solving.piece_strength import (
    ROD_SIGNALS,
    FlatLoads,
    RodLoads,
    Use,
    frame_uses,
    slot_uses,
)
from analysis.solving.seat_loads import SeatLoads, Solution, misalignment_of

LINK_PLATES = ("plate", "second plate", "cheek")
_EVEN_SHARE = 0.5
_LIGHT_JOINT = 0.25
"""A fork's cheeks are compared with at least this share of the link's greatest joint load."""


class Weakness(NamedTuple):
    """One way in which a piece may fail."""

    piece: str
    mode: str
    place: str
    """"shank", "bore.POINT", "slot" or "key.PLATE", or for buckling its plane."""


def plane_safety_metrics(mechanism: Mechanism) -> list[str]:
    """The kernel's safety factors of the links: one for each mode at each place."""
    starts = tuple(f"links.{link}.safety." for link in mechanism.moving)
    return [name for name in topology_of(mechanism).scalars if name.startswith(starts)]


def _keep_highest(table: dict[Any, Array], key: Any, value: Array) -> None:
    table[key] = np.maximum(table[key], value) if key in table else value


def _has_signal(rod: Rod, wanted: Collection[str]) -> bool:
    return any(f"pins.{rod.point}.{name}" in wanted for name in ROD_SIGNALS)


def _factor(uses: Collection[Number]) -> Number:
    return 1 / reduce(np.maximum, uses, 1 / MOST_SAFETY)


class StackResults:
    """The worst, for each result, of the ways in which a stack's seats may fit.

    `in_plane` has the `plane_safety_metrics`; without them, the links' plates are not checked.
    `wanted` are the signals that are needed. Without `checks_all`, the only safety factors are the
    links' own. Without `checks_joints` there is nothing of pins and seats.
    """

    def __init__(
        self,
        mechanism: Built,
        curves: Mapping[str, Array],
        weights: Array,
        in_plane: Mapping[str, Array] | None,
        wanted: Collection[str] = (),
        checks_all: bool = True,
        checks_joints: bool = True,
    ) -> None:
        assert mechanism.framework is not None
        self.framework, self._mechanism = mechanism.framework, mechanism
        self._checks_all = checks_all
        self.signals: dict[str, Array] = {}
        self.scalars: dict[str, Array] = {}
        self.uses: dict[Weakness, Array] = {}
        """One over each safety factor. A link's plates stand together under the link's name."""
        self.duties: list[list[SeatDuty]] = []
        """Each seat's duty, for each way in which the seats may fit."""
        self._uses: dict[Use, Array] = {}
        self._shares: dict[str, Array] = {}
        with np.errstate(all="ignore"):
            self.model = model = SeatLoads(mechanism, self.framework, curves)
            self.solutions = list(model.solutions(for_plates_only=not checks_joints))
            """Those from which the `duties` come."""
            seats, worn = self.framework.seats, self.solutions[-1]
            worn = worn if worn.has_play else self.solutions[0]
            self.misalignments = list(map(misalignment_of, seats, worn.seats, strict=True))
            for solution in self.solutions:
                if checks_joints:
                    each = zip(seats, solution.seats, self.misalignments, strict=True)
                    self.duties.append([seat_duty(model, s, w, weights, a) for s, w, a in each])
                    self._add_rods(solution, wanted)
                if solution.for_plates:
                    self._add_flats(solution, in_plane is not None, wanted)
            if checks_joints:
                self._add_joints()
            self._add_factors(in_plane)

    def _add_rods(self, solution: Solution, wanted: Collection[str]) -> None:
        for rod in self.framework.rods:
            if not (self._checks_all or _has_signal(rod, wanted)):
                continue
            name = self.model.body_of(rod)
            body, loads = self.model.bodies[name], solution.loads[name]
            self._add_rod(rod, RodLoads(body, rod, loads), wanted)
            if body.is_held and not solution.for_plates:
                # A seat's couple may relieve a fixed pin, but only until the seat has worn.
                self._add_rod(rod, RodLoads(body, rod, body.without_couples(loads)), wanted)

    def _add_rod(self, rod: Rod, loads: RodLoads, wanted: Collection[str]) -> None:
        for use, value in loads.uses():
            _keep_highest(self._uses, use, value)
        if _has_signal(rod, wanted):
            for signal, curve in loads.signals().items():
                _keep_highest(self.signals, f"pins.{rod.point}.{signal}", curve)

    def _add_flats(self, solution: Solution, is_checked: bool, wanted: Collection[str]) -> None:
        stressed = [link for link in self._mechanism.moving if f"links.{link}.stress" in wanted]
        pins = {rod.name for rod in self.framework.rods if rod.point}
        cheeks: dict[str, list[tuple[Flat, FlatLoads]]] = {}
        for flat in self.framework.flats:
            is_keyed = any(bore.key_torque is not None for bore in flat.bores.values())
            is_asked = flat.role in LINK_PLATES and (is_checked or flat.link in stressed)
            if not (is_asked or (self._checks_all and (is_checked or is_keyed))):
                continue
            name = f"link {flat.link}"
            loads = FlatLoads(self.model.bodies[name], flat, solution.loads[name])
            for use, value in loads.uses(pins):
                _keep_highest(self._uses, use, value)
            if flat.link in stressed and flat.role in LINK_PLATES:
                _keep_highest(self.signals, f"links.{flat.link}.stress", loads.stress())
            if flat.role in ("plate", "cheek"):
                cheeks.setdefault(flat.link, []).append((flat, loads))
        for link, pair in cheeks.items():
            if len(pair) == 2:
                _keep_highest(self._shares, link, _worse_share(pair))
        if is_checked:
            frames = frame_uses(self.model, solution) if self._checks_all else ()
            for use, value in (*slot_uses(self.model, solution), *frames):
                _keep_highest(self._uses, use, value)

    def _add_joints(self) -> None:
        lives: dict[str, Array] = {}
        for duties in self.duties:
            for seat, duty in zip(self.framework.seats, duties, strict=True):
                _keep_highest(lives, seat.joint, -life_within_limits(duty))
                if seat.form == "bore":
                    _keep_highest(self.signals, f"{seat.joint}.pressure", duty.pressure)
                    _keep_highest(self.signals, f"{seat.joint}.pv", duty.pv)
        self.scalars |= {f"{joint}.life": -life for joint, life in lives.items()}
        self.scalars["build.life"] = -reduce(np.maximum, lives.values())

    def _add_factors(self, in_plane: Mapping[str, Array] | None) -> None:
        links = {flat.name: flat.link for flat in self.framework.flats if flat.role in LINK_PLATES}
        points = {f"bore.{r.name}": f"bore.{r.point}" for r in self.framework.rods if r.point}
        out_of_plane: dict[Weakness, Array] = {}
        for (piece, mode, place), use in self._uses.items():
            weakness = Weakness(links.get(piece, piece), mode, points.get(place, place))
            _keep_highest(out_of_plane if piece in links else self.uses, weakness, use)
        for rod in (rod for rod in self.framework.rods if rod.point and self._checks_all):
            own = [use for each, use in self.uses.items() if each.piece == rod.name]
            self.scalars[f"pins.{rod.point}.safety_factor"] = _factor(own)
        if in_plane is None:
            return
        for link in self._mechanism.moving:
            own_uses: dict[tuple[str, ...], Array] = {
                each[1:]: use for each, use in out_of_plane.items() if each.piece == link
            }
            self._add_link(link, in_plane, own_uses)
        if self._checks_all:
            self.scalars["build.safety_factor"] = _factor(self.uses.values())

    def _add_link(
        self, link: str, in_plane: Mapping[str, Array], own: dict[tuple[str, ...], Array]
    ) -> None:
        """Add what a link's plates bear in their plane to what they bear out of it."""
        start, share = f"links.{link}.safety.", self._shares.get(link, 1.0)
        plane = {
            tuple(name.removeprefix(start).split(".", 1)): share / factor
            for name, factor in in_plane.items()
            if name.startswith(start)
        }
        if not own:  # a shoe: its load passes straight through, and its seats' pressures hold it
            plane = {key: 0 * use for key, use in plane.items()}
        totals = {key: use + own.get(key, 0.0) for key, use in plane.items()}
        for mode in ("yield", "fatigue") if plane and own else ():
            flat = plane[mode, "shank"] + own.get((mode, "slot"), 0.0)
            totals[mode, "shank"] = _magnified(
                flat, own[mode, "shank"], plane["buckling", "out_of_plane"]
            )
        self.uses |= {Weakness(link, *key): use for key, use in (own | totals).items()}
        for key, use in own.items():
            if key not in plane and plane:  # such as a bolt's hole, which has no metric of its own
                totals[key[0], "shank"] = np.maximum(totals[key[0], "shank"], use)
        self.scalars |= {start + ".".join(key): _factor([use]) for key, use in totals.items()}
        self.scalars[f"links.{link}.safety_factor"] = _factor(totals.values())


def _magnified(in_plane: Array, bent: Array, buckling: Array) -> Array:
    """The use of a strip that is bent, and so bends further as its load nears that of buckling.

    It solves use = in_plane + bent / (1 - buckling / use).
    """
    half = (in_plane + bent + buckling) / 2
    return half + np.sqrt(np.maximum(half**2 - in_plane * buckling, 0.0))


def _worse_share(cheeks: list[tuple[Flat, FlatLoads]]) -> Array:
    """The greatest share of a joint's load that one cheek of a fork takes."""
    (back, of_back), (_, of_front) = cheeks
    pairs = [
        (of_back.entering(rod).force, of_front.entering(rod).force)
        for rod in back.bores
        if rod in cheeks[1][0].bores
    ]
    alone = np.array([np.maximum(abs(a), abs(b)).max(axis=-1) for a, b in pairs])
    both = np.array([abs(a + b).max(axis=-1) for a, b in pairs])
    shares = alone / np.maximum(both, _LIGHT_JOINT * both.max(axis=0) + 1e-300)
    return np.maximum(shares.max(axis=0), _EVEN_SHARE)
