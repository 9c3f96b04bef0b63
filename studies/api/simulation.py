"""What `Study.simulate` gives."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from analysis.model.errors import InputError, unknown
from analysis.simulation.findings import Simulated
from studies.api.display import Reported
from studies.files.run_folder import write_text
from studies.format.model import Model
from studies.views import simulation_tables
from studies.views.page_data import View, plain_view
from studies.views.tables import Sheet


class Simulation(Reported):
    """One design in time, beside its rigid and its linear elastic results. Everything is in SI.

    Index it with a signal's name for its simulated curve, or with `.rms`, `.peak` or, after a move,
    `.ringing` added for a number: `result["shaking_force.rms"]`. docs/simulating.md lists the
    signals. `result["time"]` and `result["driver"]` say where the samples are, which need not be
    evenly spaced.

    Attributes:
        comparison: For each metric, its "simulated" value, and the "rigid" and the "linear" one
            where those exist.
        impacts: Each impact in the last cycle or the move, with its `joint`, its `time`, the
            position of the `driver`, the `speed` of approach and the greatest `force`.
        cycles: The number of cycles that were run.
        settled: Whether the last cycle repeated the one before; None for a single move.
        warnings: What to know before trusting the result, as sentences.
    """

    def __init__(self, model: Model, found: Simulated) -> None:
        self._model, self._found = model, found
        own = found.simulated
        self._curves = {"time": own.times, "driver": found.driver} | own.signals
        self.comparison = {
            name: {key: x.metrics[name] for key, x in found.models.items() if name in x.metrics}
            for name in own.metrics
        }
        self.impacts, self.warnings = found.impacts, found.warnings
        self.cycles, self.settled = found.cycles, found.settled

    def __repr__(self) -> str:
        return f"<Simulation of {self._model.name!r}>"

    def __getitem__(self, name: str) -> Any:
        known = self._curves | self._found.simulated.metrics
        if name not in known:
            raise unknown("signal or metric of the simulation:", name, known)
        return known[name]

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain data, as `linkwright simulate --json` prints it.

        Returns:
            A dictionary in SI of `comparison`, `cycles`, `settled`, `impacts` and `warnings`; the
            simulated `signals`; the stiffness and restitution of the `contacts` at joints with
            play; the `assumptions`; and `step_change`, the most that halving the time step changed.
        """
        found = self._found
        return {
            "comparison": self.comparison,
            "cycles": self.cycles,
            "settled": self.settled,
            "step_change": found.step_change,
            "impacts": [each._asdict() for each in self.impacts],
            "contacts": {key: each._asdict() for key, each in found.contacts.items()},
            "assumptions": found.assumptions,
            "warnings": self.warnings,
            "signals": {name: curve.tolist() for name, curve in self._curves.items()},
        }

    def export(self, path: Path | str) -> None:
        """Write the simulated, the linear and the rigid curves, in the study's units.

        Args:
            path: The .csv file to write. One that is there is replaced.
        """
        if Path(path).suffix.lower() != ".csv":
            raise InputError(f"cannot export to '{Path(path).name}'. End the name in .csv.")
        write_text(path, simulation_tables.csv(self._model, self._found))

    def _sheets(self) -> list[Sheet]:
        return simulation_tables.sheets(self._model, self._found)

    def _figures(self) -> dict[str, Any]:
        from studies.views.figures.simulation import main_figure

        return {"": main_figure(self._model, self._found)}

    def _view(self, with_pictures: bool) -> View:
        from studies.views.figures.simulation import further_figures

        figures = [*self._figures().values(), *further_figures(self._model, self._found)]
        return plain_view(self._model.name, self.warnings, self._sheets(), figures)
