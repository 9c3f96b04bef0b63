"""Splits a mechanism into Assur groups: the smallest sets of links that can be solved in turn."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Literal

from analysis.checks import check_names
from analysis.errors import InputError, listed
from analysis.model import GROUND, Mechanism

_MAX_SETS_TRIED = 50_000
MAX_GROUP_LINKS = 12


@dataclass(frozen=True)
class Joint:
    """Holds `second` to `first`. A slider's first link is its guide."""

    kind: Literal["pin", "slider", "drive", "contact"]
    name: str
    first: str
    second: str
    equations: int = 2

    @property
    def links(self) -> tuple[str, str]:
        return self.first, self.second


@dataclass(frozen=True)
class Group:
    """Links that are solved together, and the joints that hold them.

    `kind` is "driven", a dyad such as "RRP", or "general". In a dyad the two links of a driven
    joint count as one body, and `chain` is the outer, inner and outer joint between `bodies`.
    """

    kind: str
    links: tuple[str, ...]
    joints: tuple[Joint, ...]
    bodies: tuple[tuple[str, ...], ...] = ()
    chain: tuple[Joint, ...] = ()

    @property
    def has_two_assemblies(self) -> bool:
        return self.kind in ("RRR", "RRP", "RPR")


Plan = tuple[Group, ...]


def make_plan(mechanism: Mechanism) -> Plan:
    check_names(mechanism)
    _check_mobility(mechanism)
    graph = _Graph(mechanism)
    solved = [GROUND]
    groups = []
    while len(solved) < len(mechanism.links):
        links = graph.next_group(solved)
        groups.append(_classify(links, graph.joints(links, solved)))
        solved += links
    return tuple(groups)


def driven_joint(joints: Collection[Joint]) -> Joint | None:
    """The pin or slider that the drive works, if it is among these with the drive."""
    for drive in joints:
        if drive.kind == "drive":
            for joint in joints:
                wanted = ("slider", drive.name) if drive.name else ("pin", joint.name)
                if (joint.kind, joint.name) == wanted and set(joint.links) == set(drive.links):
                    return joint
    return None


class _Graph:
    def __init__(self, mechanism: Mechanism) -> None:
        self.order = list(mechanism.links)
        self.pinned = mechanism.pinned()
        self.pairs = [Joint("slider", n, s.guide, s.block) for n, s in mechanism.sliders.items()]
        self.pairs += [
            Joint("contact", n, *c.links, c.equations) for n, c in mechanism.contacts.items()
        ]
        driver = mechanism.driver
        if driver.slider is not None:
            slider = mechanism.sliders[driver.slider]
            self.pairs.append(Joint("drive", driver.slider, slider.guide, slider.block, 1))
        else:
            self.pairs.append(Joint("drive", "", driver.against, str(driver.link), 1))
        self.neighbours: dict[str, set[str]] = {name: set() for name in self.order}
        for links in [*self.pinned.values(), *(pair.links for pair in self.pairs)]:
            for link in links:
                self.neighbours[link].update(links)

    def joints(self, links: Collection[str], solved: Collection[str]) -> list[Joint]:
        """The joints that hold `links` to each other and to the solved links."""
        joints = []
        for point, owners in self.pinned.items():
            here = [link for link in owners if link in links]
            if here:
                host = next((link for link in solved if link in owners), here[0])
                joints += [Joint("pin", point, host, link) for link in here if link != host]
        return joints + [
            pair
            for pair in self.pairs
            if any(link in links for link in pair.links)
            and all(link in links or link in solved for link in pair.links)
        ]

    def _connected_sets(self, solved: Collection[str]) -> Iterator[list[str]]:
        level = {frozenset([link]) for link in self.order if link not in solved}
        tried = 0
        while level and tried < _MAX_SETS_TRIED and len(next(iter(level))) <= MAX_GROUP_LINKS:
            for indices in sorted(sorted(map(self.order.index, links)) for links in level):
                yield [self.order[index] for index in indices]
            tried += len(level)
            level = {
                links | {other}
                for links in level
                for link in links
                for other in self.neighbours[link]
                if other not in links and other not in solved
            }

    def next_group(self, solved: Collection[str]) -> list[str]:
        for links in self._connected_sets(solved):
            held = sum(joint.equations for joint in self.joints(links, solved))
            within = sum(joint.equations for joint in self.joints(links, ()))
            if held > 3 * len(links) or within > 3 * (len(links) - 1):
                raise InputError(
                    f"{listed(links)} cannot move as driven: too many joints hold this part, while "
                    "another part is left free. Check which links share each point name.",
                    "links",
                )
            if held == 3 * len(links):
                return links
        rest = [link for link in self.order if link not in solved]
        raise InputError(
            f"the driver does not fix {listed(rest)}, or they form a group of more than "
            f"{MAX_GROUP_LINKS} links, which is the limit.",
            "links",
        )


def _classify(links: list[str], joints: list[Joint]) -> Group:
    general = Group("general", tuple(links), tuple(joints))
    weld = driven_joint(joints)
    if weld is not None and len(links) == 1:
        return Group("driven", general.links, general.joints)
    bodies: list[tuple[str, ...]] = [(link,) for link in links]
    free = joints
    if weld is not None and set(weld.links) <= set(links):
        bodies = [weld.links, *(body for body in bodies if body[0] not in weld.links)]
        free = [joint for joint in joints if joint is not weld and joint.kind != "drive"]
    if len(bodies) != 2 or any(joint.kind not in ("pin", "slider") for joint in free):
        return general
    (inner,) = [joint for joint in free if set(joint.links) <= set(links)]
    ends = [
        (joint, body)
        for body in bodies
        for joint in free
        if joint is not inner and set(joint.links) & set(body)
    ]
    # Pins first; between two pins the guide first, so that a plus sign is the natural assembly.
    ends.sort(key=lambda end: (end[0].kind != "pin", inner.first not in end[1]))
    chain = (ends[0][0], inner, ends[1][0])
    kind = "".join("R" if joint.kind == "pin" else "P" for joint in chain)
    if kind == "PPP":
        raise InputError(
            f"{listed(links)} are held by three sliders and no pin, so they are free to slide. "
            "Make one of the joints a pin.",
            "links",
        )
    return Group(kind, general.links, general.joints, (ends[0][1], ends[1][1]), chain)


def _check_mobility(mechanism: Mechanism) -> None:
    mobility = mechanism.mobility
    if mobility == 1:
        return
    graph = _Graph(mechanism)
    held = {
        link: sum(
            joint.equations
            for joint in graph.joints([link], [other for other in graph.order if other != link])
            if joint.kind != "drive"
        )
        for link in mechanism.moving
    }
    if mobility > 1:
        loose = [link for link, equations in held.items() if equations < 3]
        advice = "Add a joint, or check that pinned links spell their shared point alike."
        if loose:
            advice = f"Too few joints hold {listed(loose)}. {advice}"
    else:
        driven = graph.pairs[-1].links
        spare = [link for link, count in held.items() if count > 3 and link not in driven]
        spare = [link for link in spare if held[link] == min(held[other] for other in spare)]
        advice = "Remove a link or a joint."
        if spare:
            which = "Link" if len(spare) == 1 else "One of"
            advice = (
                f"{which} {listed(spare)} is redundant: it either jams the rest or shares its load "
                "in a way that rigid bodies do not determine. Remove it."
            )
    raise InputError(f"the mobility is {mobility}, but one driver needs 1. {advice}", "links")
