"""Study files in, results out. Start with `studies.load("as-run.toml")`.

The names are imported on first use, so that the command line starts quickly.
"""

from __future__ import annotations

import importlib
import importlib.util
import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from studies.analyzed import StudyAnalysis
    from studies.front import Design, Front, NoFeasibleDesign
    from studies.loading import example, load, loads, open_run
    from studies.requirements.candidates import Candidate, Candidates
    from studies.requirements.functions import function_generator
    from studies.requirements.poses import guide_poses
    from studies.requirements.quick_return import quick_return
    from studies.study import Study
    from studies.sweeping import Sweep

__all__ = [
    "Candidate",
    "Candidates",
    "Design",
    "Front",
    "NoFeasibleDesign",
    "Study",
    "StudyAnalysis",
    "Sweep",
    "example",
    "function_generator",
    "guide_poses",
    "load",
    "loads",
    "open_run",
    "quick_return",
]
_MODULES = (
    "loading",
    "analyzed",
    "front",
    "sweeping",
    "requirements.quick_return",
    "requirements.functions",
    "requirements.poses",
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        for module in _MODULES:
            if found := getattr(importlib.import_module(f"studies.{module}"), name, None):
                return found
    raise AttributeError(f"module 'studies' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)


def _check_not_hidden() -> None:
    """A script called analysis.py is common, and Python would take it for our package."""
    home = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))
    for package in ("analysis", "synth"):
        found = importlib.util.find_spec(package)
        if found is not None and not os.path.realpath(found.origin or "").startswith(
            os.path.join(home, package, "")
        ):
            place = found.origin or next(iter(found.submodule_search_locations or ()), package)
            raise ImportError(
                f"{place} hides Linkwright's own package '{package}'. Rename it, or run from "
                "another folder."
            )


_check_not_hidden()
