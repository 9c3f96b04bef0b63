"""A linkage that is drawn at a dead position, from which it could fold either way."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import numpy as np

from analysis.kernel.survey import SINGULAR
from analysis.kernel.topology import topology_of
from analysis.model.branch import Branch
from analysis.model.errors import InputError, listed
from analysis.model.mechanism import Mechanism, mass_moments, with_driver
from analysis.solving.approach import starts_of, with_drive_travels
from analysis.solving.assembly import choose_branch, points_at_start
from analysis.solving.kernel_calls import start_poses
from studies.format.design_branch import side_of
from studies.format.drawing import Drawing
from studies.format.schema import LinkageSpec

_BARELY, _VISIBLY = 1e-6, 1e-3
"""The share of the travel that is left out. Where links that fold have mass, their speed would
take an endless effort at the very start, which would swamp every mean."""
_PLAINLY_FOLDED = 0.05
_NEARLY_FLAT = 1e-3
_OFF_THE_LINE = 1e-4
"""A hint must lie this share of the drawing's size nearer to one way than to the other."""


def warning(skipped: str) -> str:
    return (
        "the linkage is drawn at a dead position, and folds the way that is given. The cycle "
        f"begins {skipped} beyond it. Nearer to it the folding links' speeds and forces have no "
        "bound, so do not size anything from their values at the start."
    )


def set_out(mechanism: Mechanism, share: float) -> Mechanism:
    """The mechanism with each drive starting this share of its travel further on."""
    driver = mechanism.driver
    assert driver.end is not None
    drives = [
        dataclasses.replace(x, start=x.start + share * x.rise, rise=(1 - share) * x.rise)
        for x in mechanism.drives
    ]
    start = driver.start + share * (driver.end - driver.start)
    if drives and drives[0].shape is not None:
        start = driver.start  # it is only the clock
    return with_driver(dataclasses.replace(mechanism, drives=drives), start=start)


class DeadStart(NamedTuple):
    skipped: float = 0.0
    """The share of the travel to leave out, if the design is told how to leave a dead position."""
    question: str = ""
    """If the file does not say, the sentence that offers both ways."""


def dead_start(spec: LinkageSpec, mechanism: Mechanism, drawing: Drawing, unit: float) -> DeadStart:
    """Looks at the file's own design. `unit` is the file's unit of length."""
    if mechanism.driver.end is None or not drawing.is_whole:
        return DeadStart()
    plan = topology_of(mechanism).plan
    flat = [
        index
        for index, group in enumerate(plan)
        if group.has_two_assemblies and abs(side_of(group, drawing)) < _NEARLY_FLAT
    ]
    if not flat:
        return DeadStart()
    if mechanism.drawn_at:  # it must fold on its way to the start
        mechanism = _from_drawing_to_start(mechanism)
    try:
        branch = choose_branch(mechanism)
    except InputError:  # that is said when it is asked to run
        return DeadStart()
    behind, here, ahead = (
        start_poses(set_out(mechanism, share), branch)[0][:, 0] for share in (-1e-3, 0.0, _BARELY)
    )
    dead = [i for i in flat if abs(here[i]) <= SINGULAR < ahead[i] and behind[i] < -SINGULAR]
    asked = " ".join(_question(spec, mechanism, drawing, branch, i, unit) for i in dead).strip()
    if asked or not dead:
        return DeadStart(question=asked)
    folding = [mechanism.links[link] for group in plan[dead[0] :] for link in group.links]
    has_mass = any(mass_moments(link).mass or link.inertia for link in folding)
    return DeadStart(_VISIBLY if has_mass else _BARELY)


def _from_drawing_to_start(mechanism: Mechanism) -> Mechanism:
    travels = {name: x - mechanism.drawn_at[name] for name, x in starts_of(mechanism).items()}
    if not any(travels.values()):
        return mechanism
    return dataclasses.replace(
        with_drive_travels(mechanism, mechanism.drawn_at, travels), angles={}
    )


def _question(
    spec: LinkageSpec,
    mechanism: Mechanism,
    drawing: Drawing,
    branch: Branch,
    index: int,
    unit: float,
) -> str:
    group = topology_of(mechanism).plan[index]
    signs = [(*branch.signs[:index], way, *branch.signs[index + 1 :]) for way in (1.0, -1.0)]
    near, far = (
        [points_at_start(set_out(mechanism, share), Branch(each, branch.seeds)) for each in signs]
        for share in (_BARELY, _PLAINLY_FOLDED)
    )
    points = [p for link in group.links for p in mechanism.links[link].points if p in near[0]]
    size = max(abs(a - b) for a in drawing.places.values() for b in drawing.places.values())
    for point in spec.assembly.keys() & near[0].keys():
        hint = complex(*mechanism.assembly[point])
        if abs(np.diff([abs(way[point] - hint) for way in near])[0]) > _OFF_THE_LINE * size:
            return ""
    point = max(points, key=lambda name: abs(near[0][name] - near[1][name]))
    ways = " or ".join(
        f"{point} = [{way[point].real / unit:.4g}, {way[point].imag / unit:.4g}]" for way in far
    )
    links = listed(link for link in group.links if link in mechanism.bodies)
    return (
        f"{links} are drawn at a dead position, from which they could fold either way. Say "
        f"which: under [assembly], give {ways}."
    )
