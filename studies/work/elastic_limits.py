"""Warnings where a study has something that its [elastic] leaves out, or the other way round."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from analysis.model.contacts import Cam, Rope, Touching
from analysis.model.errors import listed
from analysis.model.mechanism import Built, Mechanism, is_time_driven, rubs
from analysis.model.motion_tables import is_tabled
from analysis.model.numbers import Array
from analysis.results.cycle import Analysis
from analysis.solving.frame_vibration import repeats
from studies.format.model import Model

UNFOLLOWED = (
    "the lowest mode is too fast to follow over this cycle, so the loads are taken to deflect the "
    "links without ringing. Where a load truly jumps, the ringing can add the jump's height again."
)
_NOISE = 1e-6


def what_is_left_out(model: Model, result: Analysis) -> Iterator[str]:
    mechanism, spec = result.mechanism, model.spec
    sections = {name: mechanism.links[name].section for name in mechanism.moving}
    if bare := [name for name, each in sections.items() if each and each.strength is None]:
        yield (
            f"elastic: {listed(bare)} stay rigid, since a density does not say how stiff a link "
            "is. Give each a material."
        )
    if isinstance(mechanism, Built):
        yield (
            "elastic: the plates give only in their plane here, and the frame not at all. Loads in "
            "different layers also twist them, so the built machine's frequencies are lower."
        )
    if mechanism.play:
        yield (
            "elastic: every joint is taken to stay in contact. Where one with play or backlash "
            "knocks, the vibration is more; `simulate` follows that."
        )
    assert mechanism.elastic is not None
    drives = [f"drivers.{seat.name}" for seat in mechanism.actuators]
    rigid = [key.partition(".")[2] for key in drives if key not in mechanism.elastic.joints]
    if spec.elastic and spec.elastic.shaft and spec.elastic.shaft.stiffness and rigid:
        yield (
            f"elastic.shaft: it is the first driver's, and the drives of {listed(rigid)} stay "
            "rigid. Give each as shafts.NAME."
        )
    if others := spec.given("mounts", "flywheel", "motor", "servo", "servos"):
        yield (
            f"elastic: the results of {listed(f'[{name}]' for name in others)} are for rigid "
            "links, and the vibration is for a fixed frame and drives that keep to their motion."
        )


def about_the_move(mechanism: Mechanism, at_rest: Array) -> Iterator[str]:
    """`at_rest` says whether the drives stand still at the start, and at the end."""
    law, is_timed = mechanism.driver.law, is_time_driven(mechanism)
    if repeats(mechanism) or not mechanism.driver.speed:
        return
    if not at_rest.all() and (law is not None or is_timed):
        ends = " and ".join(
            name for name, x in zip(("starts", "ends"), at_rest, strict=True) if not x
        )
        yield (
            f"elastic: the motion {ends} at speed, so it is taken as passing through, without the "
            "blow of a sudden start or stop, and without what earlier cycles leave. For a move "
            "from rest, give a law, or a table with equal rows at its ends."
        )
    elif law is not None and is_tabled(law):
        yield (
            "elastic: the ringing depends on the acceleration between the table's rows, which a "
            "coarse, rounded or measured table hardly tells. Check it with a law."
        )
    if at_rest[0] and rubs(mechanism) and not is_timed:
        yield (
            "elastic: the move starts already loaded by its friction. From an unloaded start, the "
            "peaks can be higher by as much as that friction."
        )
    if is_timed and mechanism.has_friction and at_rest.any():
        yield (
            "elastic: with several drivers, friction comes on and goes off at once as each starts "
            "and stops. Real joints stick instead, so they ring less."
        )


def lost_contacts(mechanism: Mechanism, metrics: Mapping[str, float]) -> Iterator[str]:
    """The model's joints push and pull alike, which some real ones cannot."""
    one_way = {
        f"contacts.{n}"
        for n, x in mechanism.contacts.items()
        if isinstance(x, Cam | Rope | Touching)
    }
    signals = {f"contacts.{name}": f"contacts.{name}.load" for name in mechanism.contacts}
    signals |= {
        (key := mechanism.key_of(name)): f"{key}.normal_force" for name in mechanism.sliders
    }
    for seat in mechanism.actuators:
        is_alone = not (mechanism.drives or mechanism.actuator)
        key = f"drivers.{seat.name}"
        signals[key] = mechanism.driver.effort if is_alone else f"{key}.{seat.effort}"
    for key, signal in signals.items():
        low, high, peak = (metrics[f"elastic.{signal}.{name}"] for name in ("min", "max", "peak"))
        reverses = low < -_NOISE * peak and (key in one_way or high > _NOISE * peak)
        if reverses and (key in one_way or key in mechanism.play):
            yield (
                f"{key}: with vibration its load reverses, so it loses contact. The results under "
                "elastic take it to hold, and the real blows are harder."
            )
