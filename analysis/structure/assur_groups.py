"""Splits a mechanism into Assur groups: the smallest sets of links that can be solved in turn."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from analysis.model.drives import DrivenJoint
from analysis.model.errors import InputError, listed
from analysis.model.mechanism import GROUND, Mechanism, curved_slots, stops_of
from analysis.structure.joint_graph import Joint, JointGraph
from analysis.structure.validation import check_names

_MAX_SETS_TRIED = 50_000
MAX_GROUP_LINKS = 12


@dataclass(frozen=True)
class Group:
    """Links that are solved together, and the joints that hold them.

    `kind` is "driven", a dyad such as "RRP", or "general". In a dyad the two links of a driven
    joint count as one body, and `chain` is the outer, inner and outer joint between `bodies`.
    A "stop" has no links. It stands for the ends of a slot or a strut, which the motion may pass.
    """

    kind: str
    links: tuple[str, ...]
    joints: tuple[Joint, ...]
    bodies: tuple[tuple[str, ...], ...] = ()
    chain: tuple[Joint, ...] = ()
    stop: str = ""
    """The key of a stop's slot or strut."""

    @property
    def spare(self) -> int:
        """The number of redundant equations: how many more hold the group than it needs."""
        return sum(joint.equations for joint in self.joints) - 3 * len(self.links)

    @property
    def has_two_assemblies(self) -> bool:
        return self.kind in ("RRR", "RRP", "RPR")


Plan = tuple[Group, ...]


def make_plan(mechanism: Mechanism, seats: Sequence[DrivenJoint] | None = None) -> Plan:
    """The groups in the order of solving, with drives at `seats` or else the mechanism's own."""
    check_names(mechanism)
    graph = JointGraph(mechanism, seats or mechanism.seats)
    _check_not_loose(mechanism, graph)
    solved = [GROUND]
    groups = []
    while len(solved) < len(mechanism.links):
        links = _next_group(graph, solved, mechanism.mobility < len(mechanism.seats))
        groups.append(_classify(links, graph.joints(links, solved), curved_slots(mechanism)))
        solved += links
    return (*groups, *(Group("stop", (), (), stop=key) for key in stops_of(mechanism)))


def transmitting_pins(plan: Plan) -> list[str]:
    """The middle pins of the dyads. At other pins, such as a crank's, a poor angle does no harm."""
    return [group.chain[1].name for group in plan if group.chain and group.chain[1].kind == "pin"]


def driven_joint(joints: Collection[Joint]) -> Joint | None:
    """The pin or slider that the drive works, if it is among these with the drive."""
    for drive in joints:
        if drive.kind == "drive":
            for joint in joints:
                wanted = ("slider", drive.name) if drive.name else ("pin", joint.name)
                if (joint.kind, joint.name) == wanted and set(joint.links) == set(drive.links):
                    return joint
    return None


def _connected_sets(graph: JointGraph, solved: Collection[str]) -> Iterator[list[str]]:
    """Every connected set of unsolved links, the smallest first, up to the limits."""
    level = {frozenset([link]) for link in graph.order if link not in solved}
    tried = 0
    while level and tried < _MAX_SETS_TRIED and len(next(iter(level))) <= MAX_GROUP_LINKS:
        for indices in sorted(sorted(map(graph.order.index, links)) for links in level):
            yield [graph.order[index] for index in indices]
        tried += len(level)
        level = {
            links | {other}
            for links in level
            for link in links
            for other in graph.neighbours[link]
            if other not in links and other not in solved
        }


def _next_group(graph: JointGraph, solved: Collection[str], is_redundant: bool) -> list[str]:
    for links in _connected_sets(graph, solved):
        held = sum(joint.equations for joint in graph.joints(links, solved))
        if is_redundant:
            if held >= 3 * len(links) == graph.rank(links, solved):
                return links
            continue
        within = sum(joint.equations for joint in graph.joints(links, ()))
        if held > 3 * len(links) or within > 3 * (len(links) - 1):
            raise InputError(
                f"{listed(links)} cannot move as driven: too many joints hold this part, while "
                "another part is left free. Check which links share each point name.",
                "links",
            )
        if held == 3 * len(links):
            return links
    rest = [link for link in graph.order if link not in solved]
    raise InputError(
        f"the driver does not fix {listed(rest)}, or they form a group of more than "
        f"{MAX_GROUP_LINKS} links, which is the limit.",
        "links",
    )


def _classify(links: list[str], joints: list[Joint], curved: Collection[str]) -> Group:
    general = Group("general", tuple(links), tuple(joints))
    if general.spare or sum(joint.kind == "drive" for joint in joints) > 1:
        return general
    if any(joint.kind == "slider" and joint.name in curved for joint in joints):
        return general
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


def _check_not_loose(mechanism: Mechanism, graph: JointGraph) -> None:
    mobility, drivers = mechanism.mobility, len(mechanism.seats)
    if mobility <= drivers:
        return

    def held(link: str) -> int:
        joints = graph.joints([link], [other for other in graph.order if other != link])
        return sum(joint.equations for joint in joints if joint.kind != "drive")

    advice = (
        "Add a joint or a [[driver]], or check that pinned links spell their shared point alike."
    )
    if loose := [link for link in mechanism.moving if held(link) < 3]:
        advice = f"Too few joints hold {listed(loose)}. {advice}"
    need = "one driver needs 1" if drivers == 1 else f"{drivers} drivers need {drivers}"
    raise InputError(f"the mobility is {mobility}, but {need}. {advice}", "links")
