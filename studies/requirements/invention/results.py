"""Invented linkages as a result: a table, pictures, a report and a folder."""

from __future__ import annotations

import json
import math
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from analysis.model.mechanism import link_span
from studies.api.display import sheets_of
from studies.api.study import Study, model_of
from studies.files.run_folder import read_record, write_text
from studies.files.text import figure
from studies.requirements.candidates import Candidate, Candidates
from studies.requirements.invention.chain_study import Checked, traced
from studies.requirements.invention.request import InventRequest
from studies.views import gallery
from studies.views.exhibit import Exhibit
from studies.views.page_data import View
from studies.views.tables import Sheet
from studies.work.recommendation import warning_for
from synth.invention.chains import Chains

_BEARS_ITSELF = 2.0
"""Up to this length in m, a link bears its own inertia at an invention's slow speed."""
_UNSIZED = "Plates and pins bear no load yet: give the study its speed and load, then size it."


class Offer(NamedTuple):
    name: str
    kind: str
    checked: Checked
    can_be_stacked: bool
    chain: Chains
    made_error: float
    lost_motion: float
    length: float
    """This and the lost motion are at the goal's scale."""


class Inventions(Candidates):
    """The `Candidates` from `invent`: by number of links, with the best of each size first.

    Attributes:
        front: The candidates of any size that trade `made_error` against `total_length`, the
            shortest first.
        recommended: That of the front with the least product of those two and its number of links,
            among those whose error is within three times the least.
        rejected: For each size that is missing, why.
        warnings: What to know before trusting the linkages, as sentences.
    """

    def __init__(
        self,
        request: InventRequest,
        offers: Sequence[Offer],
        rejected: Mapping[str, str],
        facts: Mapping[str, Any],
        front: Sequence[Offer] = (),
    ) -> None:
        found, self.front = (
            [Candidate(x.name, Study(x.checked.document), _metrics(request, x)) for x in each]
            for each in (offers, front)
        )
        self.recommended = _recommended(self.front or found)
        self._front = front
        warnings = request.doubts + [
            f"{each.name}: its plates may not stack, so that `build` refuses it."
            for each in (*offers, *front)
            if not each.can_be_stacked
        ]
        warnings += [
            f"{each.name}: so few links cannot follow this curve, and it leaves a part out."
            for each in (*offers, *front)
            if not each.checked.is_in_order
        ]
        for each in (c for c in found if c.metrics["longest_link"] > _BEARS_ITSELF):
            warnings += warning_for(each.name, model_of(each.study))
        super().__init__(found, _sheet(request, offers, found), rejected, warnings)
        self._request, self._offers, self._facts = request, offers, dict(facts)

    def _exhibits(self) -> list[Exhibit]:
        return [_exhibit(each) for each in self._offers]

    def _sheets(self) -> list[Sheet]:
        front = _sheet(self._request, self._front, self.front)
        rows: list[Any] = [
            [row[0], f"{x.metrics['links']}-link {row[1]}".removesuffix(" "), *row[2:]]
            for row, x in zip(front.rows, self.front, strict=True)
        ]
        note = (
            f"Recommended: {self.recommended.name}. Of those within three times the least error as "
            "made, it has the least product of that error, total length and number of links."
        )
        return [
            *super()._sheets(),
            Sheet("From the smallest to the closest", front.headings, rows, note),
        ]

    def plot(self, path: Path | str | None = None) -> Any:
        """Draw the best linkage of each size on the target.

        Args:
            path: A .png, .svg or .pdf file to save the figure in, if it is to be saved.

        Returns:
            The Matplotlib figure.
        """
        from studies.views.figures.canvas import saved
        from studies.views.figures.gallery import best_of_each_size

        return saved(best_of_each_size(self._sheet.title, self._exhibits()), path)

    def report(self, path: Path | str) -> None:
        """Write the interactive report, in which the linkages move side by side on the target.

        Args:
            path: The HTML file to write. One that is there is replaced.
        """
        from studies.views.report import page

        chosen = [
            _exhibit(x, "Recommended: ") for x in self._front if x.name == self.recommended.name
        ]
        exhibits, record = [*chosen, *self._exhibits()], self.to_dict()
        view = gallery.view(self._sheet.title, self.warnings, sheets_of(self), exhibits, record)
        write_text(path, page(view))

    def save(self, folder: Path | str) -> None:
        """Write NAME.toml for each linkage, front/, candidates.png, report.html and result.json.

        Args:
            folder: The folder to write in. Files of the same names are replaced.
        """
        super().save(folder)
        for each in self.front:
            each.study.save(Path(folder) / f"{each.name}.toml")
        self.report(Path(folder) / "report.html")
        write_text(Path(folder) / "result.json", json.dumps(self.to_dict(), indent=1))

    def to_dict(self) -> dict[str, Any]:
        """Give the linkages as plain data, as in result.json.

        Returns:
            A dictionary of `format`, `name`, `play`, `candidates`, `front`, `recommended`,
            `rejected`, `warnings`, `stopped` and `evaluations`. Each candidate has its `name`, its
            `kind` and its `metrics` in SI.
        """
        found, front = (
            [
                {"name": x.name, "kind": offer.kind, "metrics": x.metrics}
                for x, offer in zip(*pair, strict=True)
            ]
            for pair in ((self, self._offers), (self.front, self._front))
        )
        head = {
            "format": 1,
            "name": self._request.name,
            "play": self._request.goal.play * _metres(self._request),
        }
        more = {"candidates": found, "front": front, "recommended": self.recommended.name}
        return head | super().to_dict() | more | self._facts


def _exhibit(offer: Offer, lead: str = "") -> Exhibit:
    found = offer.checked
    return Exhibit(
        lead + _title(offer.name, offer.kind), found.model, found.signals, offer.made_error
    )


def _recommended(front: Sequence[Candidate]) -> Candidate:
    """The product alone would favour a tiny linkage that hardly follows the curve."""
    most = 3 * min(each.metrics["made_error"] for each in front)
    return min(
        (each for each in front if each.metrics["made_error"] <= most),
        key=lambda each: math.prod(
            each.metrics[x] for x in ("made_error", "total_length", "links")
        ),
    )


def _metres(request: InventRequest) -> float:
    """The length that counts as 1 in the goal."""
    return request.size * request.units.sizes["length"]


def _metrics(request: InventRequest, offer: Offer) -> dict[str, float]:
    found, mechanism, size = offer.checked, offer.checked.model.as_written, _metres(request)
    return {
        "links": len(mechanism.links),
        "error": found.error,
        "made_error": offer.made_error,
        "lost_motion": offer.lost_motion * (1.0 if request.goal.output == "angle" else size),
        "total_length": offer.length * size,
        "transmission_angle": found.transmission,
        "longest_link": max(link_span(mechanism.links[name]) for name in mechanism.moving),
    }


def _sheet(request: InventRequest, offers: Sequence[Offer], found: Sequence[Candidate]) -> Sheet:
    goal, units = request.goal, request.units
    kind, size = (
        ("angle", goal.spread)
        if goal.output == "angle"
        else ("length", request.size * units.sizes["length"])
    )
    # The error with free timing adds two mean distances.
    miss = size / (2 if goal.travels is None else 1)
    rows: list[Any] = [
        [
            each.name,
            offer.kind,
            *[figure(each.metrics["made_error"], 3)] * bool(goal.play),
            figure(each.metrics["error"], 3),
            units.show(miss * each.metrics["error"], kind, 3),
            *(units.show(x, kind, 2) for x in _of_play(each, size) if goal.play),
            units.show(each.metrics["total_length"], "length", 3),
            units.show(each.metrics["transmission_angle"], "angle", 3),
            units.show(each.metrics["longest_link"], "length", 3),
        ]
        for each, offer in zip(found, offers, strict=True)
    ]
    miss_title = "mean miss" if goal.travels is None else "RMS miss"
    headings = ["", "kind", *["as made"] * bool(goal.play), "error", miss_title]
    headings += [*["spread", "lost motion"] * bool(goal.play), "total length"]
    headings += ["least transmission", "longest link"]
    ends = "a closed" if goal.is_closed else "an open"
    shape = f"{ends} {'curve' if goal.output == 'path' else 'function'}"
    timing = "free timing" if goal.travels is None else "its timing"
    made = (
        f"As made, each joint is off by {units.show(goal.play * _metres(request), 'length', 3)}. "
    )
    note = f"It is taken as {shape}, with {timing}. {made * bool(goal.play)}{_UNSIZED}"
    return Sheet(f"Linkages for {request.name}", headings, rows, note)


def _of_play(each: Candidate, size: float) -> tuple[float, float]:
    return size * (each.metrics["made_error"] - each.metrics["error"]), each.metrics["lost_motion"]


def gallery_from_folder(folder: Path) -> View:
    """The data from which the web page draws the linkages, from the folder that `save` wrote."""
    record, exhibits = read_record(folder / "result.json"), []
    for each in record["candidates"]:
        text = (folder / f"{each['name']}.toml").read_text(encoding="utf-8")
        model, batch, _ = traced(tomllib.loads(text))
        signals = {name: curve[0] for name, curve in batch.curves.items()}
        title = _title(each["name"], each["kind"])
        exhibits.append(
            Exhibit(
                title, model, signals, each["metrics"].get("made_error", each["metrics"]["error"])
            )
        )
    return gallery.view(f"Linkages for {record['name']}", record["warnings"], [], exhibits, record)


def _title(name: str, kind: str) -> str:
    return " · ".join(filter(None, (name, kind)))
