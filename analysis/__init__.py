"""The physics of planar mechanisms. Everything is SI, with radians."""

from analysis.model.contacts import Cam, Circle, Edge, Gears, Geneva, Rolling, Segment, Touching
from analysis.model.drives import Driver, Motor
from analysis.model.errors import InputError, LinkwrightError, MotionError
from analysis.model.laws import Law
from analysis.model.loads import (
    Force,
    Resist,
    ResistTurning,
    Series,
    Spring,
    Table,
    Thrust,
    Torque,
    TorsionSpring,
)
from analysis.model.mechanism import Bar, Disc, Link, Mechanism, Pin, Slider
from analysis.model.standard_linkages import crank_shaper, four_bar, slider_crank
from analysis.results.cycle import Analysis, Evaluation, analyze, evaluate
from analysis.results.instant import Instant
from analysis.solving.kernel_calls import Status

__all__ = [
    "Analysis",
    "Bar",
    "Cam",
    "Circle",
    "Disc",
    "Driver",
    "Edge",
    "Evaluation",
    "Force",
    "Gears",
    "Geneva",
    "InputError",
    "Instant",
    "Law",
    "Link",
    "LinkwrightError",
    "Mechanism",
    "MotionError",
    "Motor",
    "Pin",
    "Resist",
    "ResistTurning",
    "Rolling",
    "Segment",
    "Series",
    "Slider",
    "Spring",
    "Status",
    "Table",
    "Thrust",
    "Torque",
    "TorsionSpring",
    "Touching",
    "analyze",
    "crank_shaper",
    "evaluate",
    "four_bar",
    "slider_crank",
]
