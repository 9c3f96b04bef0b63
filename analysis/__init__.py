"""The physics of planar mechanisms. Everything is SI, with radians."""

from analysis.batch import Status
from analysis.builders import crank_shaper, four_bar, slider_crank
from analysis.cycle import Analysis, Evaluation, analyze, evaluate
from analysis.errors import InputError, LinkwrightError, MotionError
from analysis.loads import Force, Resist, Series, Spring, Table, Thrust, Torque, TorsionSpring
from analysis.model import Bar, Disc, Driver, Link, Mechanism, Pin, Slider

__all__ = [
    "Analysis",
    "Bar",
    "Disc",
    "Driver",
    "Evaluation",
    "Force",
    "InputError",
    "Link",
    "LinkwrightError",
    "Mechanism",
    "MotionError",
    "Pin",
    "Resist",
    "Series",
    "Slider",
    "Spring",
    "Status",
    "Table",
    "Thrust",
    "Torque",
    "TorsionSpring",
    "analyze",
    "crank_shaper",
    "evaluate",
    "four_bar",
    "slider_crank",
]
