"""The physics of planar mechanisms. Everything is SI, with radians."""

from analysis.builders import crank_shaper, four_bar, slider_crank
from analysis.calls import Status
from analysis.contacts import Cam, Circle, Edge, Gears, Geneva, Rolling, Segment, Touching
from analysis.cycle import Analysis, Evaluation, analyze, evaluate
from analysis.errors import InputError, LinkwrightError, MotionError
from analysis.instant import Instant
from analysis.laws import Law
from analysis.loads import (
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
from analysis.model import Bar, Disc, Driver, Link, Mechanism, Motor, Pin, Slider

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
