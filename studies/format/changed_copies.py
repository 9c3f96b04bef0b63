"""What a changed copy of a study must state, so that it means what that design does in a batch.

The file's own design settles some things that the file leaves out: which way a cam is cut, in which
turn an angle is counted, and what the mounts' mass includes. A copy has another design of its own.
"""

from __future__ import annotations

import copy
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from analysis.model.branch import Branch
from analysis.model.contacts import Cam
from analysis.model.errors import InputError
from analysis.solving.approach import starts_of
from analysis.solving.assembly import points_at_start
from analysis.solving.batch import shaking_spectrum
from analysis.solving.kernel_calls import start_poses
from analysis.structure.turn_counting import Pair, angle_of, counted_near
from studies.format.angles import AS_DRAWN, name_of
from studies.format.design_branch import AT_CHANGE_POINT, side_of
from studies.format.designs import DesignSource
from studies.format.mounts import restated_mounts, with_included_links
from studies.format.redrawing import redrawn
from studies.format.schema import LinkageSpec


def as_in_a_batch[Copy: DesignSource](
    original: DesignSource, changed: Copy, keeps_assembly: bool = True
) -> Copy:
    """`changed` with whatever it must state. Without `keeps_assembly`, its own hints hold."""
    if _has_other_dimensions(original, changed):
        changed = redrawn(changed)
    changed = _with_cams_as_cut(original, changed)
    if isinstance(original.spec, LinkageSpec):
        turns = original.own_drawing.turns, changed.own_drawing.turns
        changed = _with_angles(changed, *turns, AS_DRAWN if changed.as_written.drawn_at else "")
    if original.own_branch is not None:
        with suppress(InputError):  # why it does not run is said when it is asked to
            mechanism = changed.as_written
            is_moved = mechanism.drawn_at or starts_of(original.as_written) != starts_of(mechanism)
            wanted = original.branch_of_design(
                lambda: mechanism, lambda: changed.own_drawing, bool(is_moved)
            )
            if keeps_assembly and (not original.follows_drawing or _is_drawn_flat(changed)):
                changed = _on_assembly(changed, wanted)
            if isinstance(original.spec, LinkageSpec):
                changed = _with_angles(changed, wanted.angles, _angles_at_start(changed))
    return _with_carried_mass(original, changed)


def _has_other_dimensions(original: DesignSource, changed: DesignSource) -> bool:
    if not isinstance(original.spec, LinkageSpec):
        return False
    return original.own_drawing.dimensions.given != changed.own_drawing.dimensions.given


def _is_drawn_flat(study: DesignSource) -> bool:
    """Whether the drawing shows neither assembly of some dyad, so that a batch keeps the file's."""
    dyads = [group for group in study.topology.plan if group.has_two_assemblies]
    return any(abs(side_of(group, study.own_drawing)) <= AT_CHANGE_POINT for group in dyads)


def _with_cams_as_cut[Copy: DesignSource](original: DesignSource, changed: Copy) -> Copy:
    """State which way each cam is cut, so that it keeps its shape if its driver is reversed."""
    for name, cam in original.as_written.contacts.items():
        other = changed.as_written.contacts[name]
        if isinstance(cam, Cam) and isinstance(other, Cam) and cam.clockwise != other.clockwise:
            contacts = copy.deepcopy(changed.document["contacts"])
            contacts[name]["clockwise"] = cam.clockwise
            changed = changed.changed(contacts=contacts)
    return changed


def _with_angles[Copy: DesignSource](
    changed: Copy, wanted: Mapping[Pair, Any], found: Mapping[Pair, Any], ending: str = ""
) -> Copy:
    """States under [angles] those that are `found` a whole turn from where they are `wanted`."""
    counted = {pair: counted_near(found[pair], wanted[pair]) for pair in found if pair in wanted}
    turned = {
        name_of(pair) + ending: round(changed.in_units(np.ravel(angle)[0], "angle"), 2)
        for pair, angle in counted.items()
        if np.any(abs(angle - found[pair]) > 1)
    }
    return (
        changed.changed(angles=changed.document.get("angles", {}) | turned) if turned else changed
    )


def _angles_at_start(study: DesignSource) -> dict[Pair, Any]:
    """The angles between links at the start, in the turns in which the kernel counts them."""
    (branch,) = study.hinted_branches
    poses = start_poses(study.as_written, branch)[1]
    return {pair: counted_near(angle_of(pair, poses), near) for pair, near in branch.angles.items()}


def _on_assembly[Copy: DesignSource](changed: Copy, wanted: Branch) -> Copy:
    """States [assembly], if the copy's own hints lead elsewhere."""
    places = points_at_start(changed.as_written, wanted)
    with suppress(InputError):
        chosen = points_at_start(changed.as_written, changed.hinted_branches[0])
        if np.allclose(list(chosen.values()), list(places.values()), rtol=1e-6):
            return changed
    size = changed.units.sizes["length"]
    hints = {point: [z.real / size, z.imag / size] for point, z in places.items() if np.isfinite(z)}
    return changed.changed(assembly=hints) if hints else changed


def _with_carried_mass[Copy: DesignSource](original: DesignSource, changed: Copy) -> Copy:
    """Adds to [mounts] the mass that the copy's links have beyond the original's."""
    if (stated := changed.as_written.mounts) is None or changed.own_branch is None:
        return changed
    mechanism = with_included_links(changed.mechanism, original.mechanism, changed.numbers)
    carried = shaking_spectrum(mechanism, changed.own_branch)[0].mounts
    if not np.isfinite(carried.inertia).all():
        return changed
    mounts = restated_mounts(changed.document["mounts"], stated, carried, changed.units)
    return changed if mounts == changed.document["mounts"] else changed.changed(mounts=mounts)
