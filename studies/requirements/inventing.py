"""Invents linkages for a curve or a function: the trade-off between error and number of links."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from analysis.errors import InputError
from analysis.grashof import grashof_class
from analysis.model import reach_of
from studies.api.study import Study
from studies.files.folder import RunFolder, fingerprint, write_text
from studies.files.text import figure
from studies.files.units import Units
from studies.format.numbers import Numbers, Raw
from studies.requirements.brief import Brief, Wishes, brief_of
from studies.requirements.candidates import Candidate, Candidates
from studies.requirements.invented import Checked, checked, document_of
from studies.views import gallery
from studies.views.tables import Sheet
from studies.work.front import NoFeasibleDesign
from synth.invention.answers import OF_A_SIZE, Answer, answers_from, cognates_of
from synth.invention.chains import links_in, name_of
from synth.invention.search import Search
from synth.search.session import Progress
from synth.workers import Workers

_USUAL_SECONDS = 60.0
_TO_FINISH = 2.5
"""Seconds for each size, to finish, check and write its answers. It takes a third at most."""
_ENDINGS = ("", "-b", "-c")


class _Offer(NamedTuple):
    name: str
    kind: str
    checked: Checked
    can_be_stacked: bool


class Inventions(Candidates):
    """By size, and the best of each size first."""

    def __init__(
        self,
        brief: Brief,
        offers: Sequence[_Offer],
        rejected: Mapping[str, str],
        facts: Mapping[str, Any],
    ) -> None:
        found = [
            Candidate(each.name, Study(each.checked.document), _metrics(each.checked))
            for each in offers
        ]
        warnings = brief.doubts + [
            f"{each.name}: its plates may not stack, so that `build` refuses it."
            for each in offers
            if not each.can_be_stacked
        ]
        super().__init__(found, _sheet(brief, offers, found), rejected, warnings)
        self._brief, self._offers, self._facts = brief, offers, dict(facts)

    def _exhibits(self) -> list[gallery.Exhibit]:
        return [
            gallery.Exhibit(
                " · ".join(filter(None, (name, kind))), each.model, each.signals, each.error
            )
            for name, kind, each, _ in self._offers
        ]

    def plot(self, path: Path | str | None = None) -> Any:
        from studies.views.figures.canvas import saved
        from studies.views.figures.gallery import best_of_each_size

        return saved(best_of_each_size(self._sheet.title, self._exhibits()), path)

    def report(self, path: Path | str) -> None:
        """They move side by side on the target."""
        from studies.views.report import page

        write_text(
            path,
            page(gallery.view(self._sheet.title, self.warnings, self._sheets(), self._exhibits())),
        )

    def save(self, folder: Path | str) -> None:
        super().save(folder)
        self.report(Path(folder) / "report.html")
        write_text(Path(folder) / "result.json", json.dumps(self.to_dict(), indent=1))

    def to_dict(self) -> dict[str, Any]:
        found = [
            {"name": each.name, "kind": offer.kind, "metrics": each.metrics}
            for each, offer in zip(self, self._offers, strict=True)
        ]
        return {"format": 1, **super().to_dict(), "candidates": found, **self._facts}


def _metrics(found: Checked) -> dict[str, float]:
    mechanism = found.model.as_written
    return {
        "links": len(mechanism.links),
        "error": found.error,
        "transmission_angle": found.transmission,
        "longest_link": max(reach_of(mechanism.links[name]) for name in mechanism.moving),
    }


def _sheet(brief: Brief, offers: Sequence[_Offer], found: Sequence[Candidate]) -> Sheet:
    goal, units = brief.goal, brief.units
    kind, size = (
        ("angle", goal.spread)
        if goal.output == "angle"
        else ("length", brief.size * units.sizes["length"])
    )
    # The error with free timing adds two mean distances.
    miss = size / (2 if goal.travels is None else 1)
    rows: list[Any] = [
        [
            each.name,
            offer.kind,
            figure(each.metrics["error"], 3),
            units.show(miss * each.metrics["error"], kind, 3),
            units.show(each.metrics["transmission_angle"], "angle", 3),
            units.show(each.metrics["longest_link"], "length", 3),
        ]
        for each, offer in zip(found, offers, strict=True)
    ]
    headings = [
        "",
        "kind",
        "error",
        "mean miss" if goal.travels is None else "RMS miss",
        "least transmission",
        "longest link",
    ]
    ends = "a closed" if goal.is_closed else "an open"
    shape = f"{ends} {'curve' if goal.output == 'path' else 'function'}"
    timing = "free timing" if goal.travels is None else "its timing"
    return Sheet(
        f"Linkages for {brief.name}", headings, rows, f"It is taken as {shape}, with {timing}."
    )


def invent(
    curve: Path | str | Any,
    out: Path | str | None = None,
    *,
    max_links: int = 10,
    min_transmission: Raw = 30,
    output: str = "path",
    closed: bool | None = None,
    unit: str | None = None,
    room: Sequence[Raw] | None = None,
    longest_link: Raw | None = None,
    pivots: Sequence[Raw] | None = None,
    sliders: bool = False,
    time: Raw | None = None,
    evaluations: int | None = None,
    seed: int = 1,
    jobs: int | None = 1,
    cluster: str | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Candidates:
    """`curve` is a table, a DXF or an SVG file, or rows of x, y and perhaps the crank's angle.

    For an `output` of "angle" or "slide" the rows are the crank's angle and that. Angles are in
    degrees, and lengths in `unit`. `room` and `pivots` are left, bottom, right and top.
    """
    wishes = Wishes(output, closed, unit, min_transmission, room, longest_link, pivots, sliders)
    brief = brief_of(curve, wishes)
    seconds, dyads = budget_of(max_links, time, evaluations, seed), max_links // 2 - 1
    folder = None if out is None else RunFolder(out, overwrite, resume)
    goal, search = brief.goal, Search(brief.goal, dyads, seed)
    asked = [
        [each.tolist() for each in (goal.values, goal.travels) if each is not None],
        goal.limits,
    ]
    record = {
        "kind": "invention",
        "fingerprint": fingerprint(asked, goal.is_closed, output, dyads, seed),
        "seed": seed,
    }
    note = "# A linkage was invented here. Each answer is a study of its own.\n"
    with Workers(jobs, cluster) as workers, folder.open(record, note) if folder else nullcontext():
        if folder is not None and (state := folder.load("state")) is not None:
            search.restore(state)
        save = None if folder is None else partial(folder.save, "state")
        try:
            searching = max(seconds - _TO_FINISH * dyads, seconds * 2 / 3)
            stopped = search.run(workers, searching, evaluations or math.inf, progress, save)
        except KeyboardInterrupt:
            if not search.pools:
                raise
            stopped = "interrupted"
        facts = {"stopped": stopped, "evaluations": search.evaluations}
        found = _inventions(brief, answers_from(goal, search.pools, workers), dyads, facts)
        if folder is not None:
            folder.publish(found.save, seconds=search.seconds, stopped=stopped)
    return found


def budget_of(max_links: int, time: Raw | None, evaluations: int | None, seed: int) -> float:
    """The seconds that it may take."""
    if not 4 <= max_links <= 12:
        raise InputError("must be from 4 to 12, counting the frame.", "max_links")
    if seed < 0:
        raise InputError("must be a whole number from 0 up.", "seed")
    usual = _USUAL_SECONDS if evaluations is None else math.inf
    seconds = usual if time is None else Numbers({}, Units()).si("time", time, "time")
    for key, amount in (("time", seconds), ("evaluations", evaluations)):
        if amount is not None and amount <= 0:
            raise InputError("must be greater than zero.", key)
    return seconds


def _inventions(
    brief: Brief, answers: Mapping[int, list[Answer]], most_dyads: int, facts: Mapping[str, Any]
) -> Inventions:
    offers, rejected = [], {}
    for dyads in range(1, most_dyads + 1):
        name = f"{links_in(dyads)}-links"
        own = list(_offers(brief, name, answers.get(dyads, [])))
        offers += [offer for offer, _ in own]
        if not own:
            rejected[name] = "none was found within the limits"
        elif dyads == 1:
            offers += [
                offer
                for offer, _ in _offers(
                    brief, f"{name}-cognate", cognates_of(brief.goal, own[0][1].chain)
                )
            ]
    if not offers:
        raise NoFeasibleDesign(f"no linkage was found within the limits. {_what_to_relax(brief)}")
    return Inventions(brief, offers, rejected, facts)


def _offers(brief: Brief, name: str, answers: Sequence[Answer]) -> Iterator[tuple[_Offer, Answer]]:
    count = 0
    for answer in answers:
        if count < OF_A_SIZE and (
            found := checked(brief, document_of(brief, answer.chain, name + _ENDINGS[count]))
        ):
            kind = grashof_class(found.model.as_written) or name_of(answer.chain)
            yield _Offer(name + _ENDINGS[count], kind, found, answer.can_be_stacked), answer
            count += 1


def _what_to_relax(brief: Brief) -> str:
    limits = brief.goal.limits
    given = {
        "the room": limits.room,
        "the longest link": limits.longest < math.inf,
        "the place for pivots": limits.pivots,
    }
    names = [
        f"the transmission angle of {math.degrees(limits.transmission):.3g}°",
        *(name for name, is_set in given.items() if is_set),
    ]
    return f"Relax {' or '.join(names)}, or allow more links or time."
