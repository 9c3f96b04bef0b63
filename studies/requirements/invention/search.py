"""Invents linkages for a curve or a function: the trade-off between error and number of links."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from analysis.model.errors import InputError
from analysis.structure.grashof import grashof_class
from studies.files.run_folder import MOST_ON_A_FRONT, RunFolder, fingerprint
from studies.files.units import Units
from studies.format.numbers import Numbers, Raw
from studies.requirements.candidates import Candidates
from studies.requirements.invention.chain_study import checked, document_of
from studies.requirements.invention.curve_rows import TableOptions
from studies.requirements.invention.request import InventOptions, InventRequest, request_of
from studies.requirements.invention.results import Inventions, Offer
from studies.work.front import NoFeasibleDesign
from synth.invention.as_made import straying
from synth.invention.chains import links_in, name_of
from synth.invention.finalists import (
    FINALISTS_PER_SIZE,
    Finalist,
    cognates_of,
    compact_finalists,
    finalists_from,
    has_cognates,
    unbeaten,
)
from synth.invention.search import Search
from synth.search.session import Progress
from synth.workers import Workers

_USUAL_SECONDS = 60.0
_FINISHING_SECONDS = 3.0
"""The seconds kept for each size, to refine, check and write its answers.

Together they take at most a third of the time budget.
"""
_NO_BETTER = "as made, it is no better than one with fewer links"
_NAME_SUFFIXES = ("", "-b", "-c")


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
    columns: Sequence[str | int] | Mapping[str, str | int] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    play: Raw | None = None,
) -> Candidates:
    """Invent linkages that draw a curve or follow a function, from the simplest to the closest.

    It searches a crank with up to five dyads, and offers the best of each size: 4, 6, 8, 10 or 12
    links. Each is a study with steel plates that turns at 12 rpm without a load, so give it your
    own speed and loads. Ctrl-C gives the best so far.

    Lengths are in `unit` and angles in degrees. The limits may also be quantities such as "2 in".

    Args:
        curve: The target, as rows of numbers or the path of a file: a CSV or Excel table, or for a
            path also a DXF or SVG drawing. A path's rows are (x, y), met in their order with free
            timing, or (x, y, crank angle). A function's rows are (crank angle, output). The crank's
            angles rise from row to row, within one turn. Give at least three rows.
        out: A folder for checkpoints, the study files and the report. By default nothing is
            written.
        max_links: The most links, from 4 to 12, counting the frame.
        min_transmission: The least transmission angle at every dyad's joint, from 0 to under 85°.
        output: "path" for a point that draws the curve; or, for a function, "angle" for a link's
            angle or "slide" for a slider's position. A function's offset is free.
        closed: Whether the target returns to its start, so that the crank must turn fully. By
            default it does if its ends meet, or are as near as its other neighbours.
        unit: The unit of the studies' lengths, and of lengths that state none. A file that states
            another is converted. By default a drawing's own, or "mm".
        room: (left, bottom, right, top) of the box in which every pin stays; plates reach half a
            width further. By default pins stay within about 10 RMS radii of the curve's centroid.
        longest_link: The greatest distance between two points of a moving link. Without it, the
            closest answers are often large.
        pivots: (left, bottom, right, top) of the box in which the fixed pivots must stand.
        sliders: Allow sliders on the frame, as well as pins.
        time: A time budget, in seconds or such as "2 min". With neither budget, it is 60 s.
        evaluations: A budget of linkages tried. Only this budget repeats exactly.
        seed: A whole number from 0 up, from which the random choices follow.
        jobs: How many cores to use; -1 or None for all of them.
        cluster: The address of a Dask scheduler to do the work, such as "tcp://host:8786".
        resume: Go on from the checkpoint in `out`.
        overwrite: Replace an earlier run in `out`, which is otherwise refused.
        progress: A function that is called now and then with a record of `activity`, `evaluations`,
            `seconds` and `front`, whose rows are a number of links and its best error so far.
        columns: A table's columns in the rows' order, by heading or by number from 1, such as ["x",
            3]. By default they are found by their headings.
        sheet: The sheet to read, where a workbook has several.
        decimal: A table's decimal mark, "." or ",", where it is not clear.
        play: By how much each joint is off once the linkage is made. Linkages are ranked by their
            error with it, and a larger one is offered only if it is then better. By default it is
            0.05 mm for a target 100 mm across, and goes as the cube root of the size. With 0, the
            ranking is by the error of the exact linkage.

    Returns:
        `Candidates`: a list in order of size, with `plot`, `save`, `report`, `warnings`, and in
        `rejected` the sizes that were not found. Each has a `name`, a `study` and `metrics`.
        "6-links" is the best of its size, "6-links-b" and "-c" are unlike it, and "4-links-cognate"
        draws the four-bar's curve from another pivot.

        The metrics are `links`, the least `transmission_angle` (rad), `longest_link` (m) and
        `error`, which has no unit. With free timing it is the mean distances from the traced curve
        to the target and back, added, over the target's RMS radius about its centroid. With timing
        it is the RMS miss over the target's RMS about its mean. `made_error` adds the
        output's RMS spread from the play, over the same. `lost_motion` is the furthest that the
        play lets the output stand from its place, and `total_length` (m) adds the distances between
        every two points of each moving link.

        The result's `front` lists the linkages of any size that trade `made_error` against
        `total_length`, the shortest first, and `recommended` is one of those.

    Raises:
        InputError: The target cannot be read, or an argument is wrong.
        NoFeasibleDesign: No linkage was found within the limits.

    Example:
        found = studies.invent([(0, 0), (30, 8), (60, 10), (90, 4)], max_links=4, time=5)
        print(found[0].name, found[0].metrics["error"])
        found[0].study.save("four-bar.toml")
    """
    options = InventOptions(
        output, closed, unit, min_transmission, room, longest_link, pivots, sliders, play
    )
    request = request_of(curve, options, TableOptions(columns, sheet, decimal))
    seconds, dyads = checked_seconds(max_links, time, evaluations, seed), max_links // 2 - 1
    folder = None if out is None else RunFolder(out, overwrite, resume)
    goal, search = request.goal, Search(request.goal, dyads, seed)
    asked = [
        [each.tolist() for each in (goal.values, goal.travels) if each is not None],
        goal.limits,
        *[goal.play] * (play is not None),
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
            searching = max(seconds - _FINISHING_SECONDS * dyads, seconds * 2 / 3)
            stopped = search.run(workers, searching, evaluations or math.inf, progress, save)
        except KeyboardInterrupt:
            if not search.pools[0]:
                raise
            stopped = "interrupted"
        facts = {"stopped": stopped, "evaluations": search.evaluations}
        compact = compact_finalists(search, workers)
        answers = finalists_from(goal, search.pools[0], workers, compact)
        found = _inventions(request, answers, compact, dyads, facts)
        if folder is not None:
            folder.publish(found.save, seconds=search.seconds, stopped=stopped)
    return found


def checked_seconds(max_links: int, time: Raw | None, evaluations: int | None, seed: int) -> float:
    """Check the search's settings, and return the seconds that it may take."""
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
    request: InventRequest,
    answers: Mapping[int, list[Finalist]],
    compact: Sequence[Finalist],
    most_dyads: int,
    facts: Mapping[str, Any],
) -> Inventions:
    offers: list[Offer] = []
    rejected = {}
    for dyads in range(1, most_dyads + 1):
        name = f"{links_in(dyads)}-links"
        found = answers.get(dyads, [])
        to_beat = min((x.made_error for x in offers if request.goal.play), default=math.inf)
        own = list(_offers(request, name, [x for x in found if x.made_error < to_beat]))
        own = [each for each in own if each.made_error < to_beat]
        offers += own
        if not own:
            is_beaten = found and found[0].made_error >= to_beat
            rejected[name] = _NO_BETTER if is_beaten else "none was found within the limits"
        elif dyads == 1 and has_cognates(request.goal, four_bar := own[0].chain):
            others = list(_offers(request, f"{name}-cognate", cognates_of(request.goal, four_bar)))
            offers += others
            if not others:
                rejected[f"{name}-cognate"] = "they break a limit, or cannot be driven as asked"
    if not offers:
        raise NoFeasibleDesign(f"no linkage was found within the limits. {_what_to_relax(request)}")
    every = [*compact, *(each for own in answers.values() for each in own)]
    return Inventions(request, offers, rejected, facts, _front(request, every))


def _front(request: InventRequest, finalists: list[Finalist]) -> list[Offer]:
    """One that the kernel rejects makes room for those that it beat."""
    passed: dict[int, Offer | None] = {}
    while True:
        front = unbeaten([each for each in finalists if passed.get(id(each), True)])
        kept = np.unique(np.linspace(0, len(front) - 1, min(len(front), MOST_ON_A_FRONT)).round())
        front = [front[int(row)] for row in kept]
        for each in (each for each in front if id(each) not in passed):
            passed[id(each)] = _offer(request, "", each)
        if all(offers := [passed[id(each)] for each in front]):
            return [_renamed(request, x, f"front/{n:02}") for n, x in enumerate(offers, 1) if x]


def _renamed(request: InventRequest, offer: Offer, name: str) -> Offer:
    found = offer.checked._replace(document=document_of(request, offer.chain, name))
    return offer._replace(name=name, checked=found)


def _offer(request: InventRequest, name: str, answer: Finalist) -> Offer | None:
    goal, chain = request.goal, answer.chain
    if (found := checked(request, document_of(request, chain, name))) is None:
        return None
    kind, made = grashof_class(found.model.as_written) or name_of(chain), straying(goal, chain)
    made_error = found.error + made.spread / goal.spread
    return Offer(
        name, kind, found, answer.can_be_stacked, chain, made_error, made.lost_motion, answer.length
    )


def _offers(request: InventRequest, name: str, answers: Sequence[Finalist]) -> Iterator[Offer]:
    """The first few finalists that pass the kernel's check."""
    count = 0
    for answer in answers:
        if count < FINALISTS_PER_SIZE and (
            offer := _offer(request, name + _NAME_SUFFIXES[count], answer)
        ):
            yield offer
            count += 1


def _what_to_relax(request: InventRequest) -> str:
    limits = request.goal.limits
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
