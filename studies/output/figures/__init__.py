"""Figures for papers and notebooks, by Matplotlib. None of them needs a screen."""

from studies.output.figures.canvas import as_data, inline, saved
from studies.output.figures.results import cycle, front, mechanisms, sweep

__all__ = ["as_data", "cycle", "front", "inline", "mechanisms", "saved", "sweep"]
