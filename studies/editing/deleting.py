"""Deletes a thing from a study, and with it all that named it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from analysis.model.errors import InputError
from analysis.model.mechanism import GROUND
from studies.files.toml_edits import Draft, Path
from studies.format.drawing import parts_of

_ATTACHED = ("sliders", "slots", "cylinders", "contacts", "springs", "counterweights", "bodies")
"""The sections whose entries are attached to links or points, and go when those do."""
_REFERENCES = {
    **dict.fromkeys(("link", "guide", "block", "against"), ("links",)),
    **dict.fromkeys(("point", "about", "between", "first", "second"), ("points",)),
    "slider": ("sliders", "slots", "cylinders"),
    "slot": ("slots",),
    "cylinder": ("cylinders",),
}


def delete(draft: Draft, kind: str, name: str) -> None:
    before = _existing(draft)
    if (kind, name) == ("links", GROUND):
        raise InputError("the frame stays. Delete its pivots one by one.")
    if kind == "points":
        for link, given in draft.get("links", default={}).items():
            if name in (points := given.get("points", ())):
                key = points.index(name) if isinstance(points, list) else name
                draft.set(["links", link, "points", key], None)
                if len(points) < 2 and link != GROUND:
                    draft.set(["links", link, "points"], [])
                _delete_payloads(draft, link, name)
                _delete_dimensions(draft, link, name, isinstance(key, int) and key < 2)
    elif kind == "loads" and name.isdecimal():
        _delete_entry(draft, ["loads"], int(name))
    else:
        if kind == "sliders":
            _delete_bare_block(draft, draft.get(kind, name, "block"))
        draft.set([kind, name], None)
    while (path := next(_orphans(draft), None)) is not None:
        if path[0] == "loads":
            _delete_entry(draft, ["loads"], int(path[1]))
        else:
            draft.set(path, None)
    after = _existing(draft)
    reachable = draft.get("build", "reachable", default=[])
    if (kept := [point for point in reachable if point in after["points"]]) != reachable:
        draft.set(["build", "reachable"], kept or None)
    gone = [f"{section}.{each}" for section in before for each in before[section] - after[section]]
    while gone:
        gone = _forget(draft, gone)
    for section in ("loads", "driver", "pins", *_ATTACHED):
        if not draft.get(section):
            draft.set([section], None)


def _forget(draft: Draft, gone: list[str]) -> list[str]:
    """Drop all that names these keys. Gives the keys of the signals, events and targets dropped."""
    forms = [re.escape(key) for key in gone]
    for section, name in (map(re.escape, key.split(".", 1)) for key in gone):
        if section == "points":
            forms.append(rf"distance\(([^()]*,)?\s*{name}\s*[,)]")
            forms.append(rf"links\.[^ ]*\.(places|distances(\.[^ .]+)?)\.{name}")
        elif section == "events":
            forms.append(rf"[^ ]*(\.at|\.from|_to)_{name}(_to_\w+)?")
    mention = re.compile(rf"(?<![\w.])(?:{'|'.join(forms)})((?!\w)|(?<=,))")
    _rename_keys(draft, lambda key: None if mention.search(key) else key)

    def text_of(entry: Any) -> str:
        if isinstance(entry, str):
            return entry
        return f"{entry.get('of', '')} {entry.get('signal', '')} events.{entry.get('after', '')}"

    dropped = [
        (section, name)
        for section in ("signals", "events", "targets")
        for name, entry in draft.get(section, default={}).items()
        if mention.search(text_of(entry))
    ]
    for path in dropped:
        draft.set(path, None)
    return [".".join(path) for path in dropped]


def _delete_dimensions(draft: Draft, link: str, point: str, gives_frame: bool) -> None:
    """Those that name a deleted point; and all of them, if the link's frame goes with it."""
    key = ["links", link]
    for name in ("length", "places", "distances") if gives_frame else ():
        draft.set([*key, name], None)
    ends = [["distances", start, point] for start in draft.get(*key, "distances", default={})]
    for path in (["places", point], *ends, ["distances", point]):
        draft.set([*key, *path], None)


def _delete_bare_block(draft: Draft, block: str) -> None:
    if len(draft.get("links", block, "points", default=())) == 1:
        draft.set(["links", block], None)


def _delete_payloads(draft: Draft, link: str, point: str) -> None:
    path: Path = ["links", link, "payloads"]
    for index, payload in reversed(list(enumerate(draft.get(*path, default=[])))):
        if payload.get("at") == point:
            _delete_entry(draft, path, index)
            if not draft.get(*path):
                draft.set(path, None)


def _delete_entry(draft: Draft, path: Path, index: int) -> None:
    """Delete from a list, and renumber the keys of the entries that follow."""
    draft.set([*path, index], None)
    name = ".".join(map(str, path))

    def renumbered(key: str) -> str | None:
        found = re.match(rf"{re.escape(name)}\[(\d+)\]", key)
        if found is None or int(found[1]) < index:
            return key
        return (
            None if int(found[1]) == index else f"{name}[{int(found[1]) - 1}]{key[found.end() :]}"
        )

    _rename_keys(draft, renumbered)


def _rename_keys(draft: Draft, renamed: Callable[[str], str | None]) -> None:
    """Rename a number or a metric wherever the study names it. A new name of None drops it."""
    tables: list[Path] = [["variables"], ["constraints"], ["tolerances"]]
    tables += [["cases", case, "set"] for case in draft.get("cases", default={})]
    for table in tables:
        changed = {k: x for k, x in draft.get(*table, default={}).items() if renamed(k) != k}
        for key in changed:
            draft.set([*table, key], None)
        for key, value in changed.items():
            if (new := renamed(key)) is not None:
                draft.set([*table, new], value)
    for sense in ("minimize", "maximize"):
        if metrics := draft.get("search", sense):
            draft.set(["search", sense], list(filter(None, map(renamed, metrics))))


def _uses(draft: Draft) -> Counter[str]:
    links = draft.get("links", default={}).values()
    return Counter(point for link in links for point in link.get("points", ()))


def _existing(draft: Draft) -> dict[str, set[str]]:
    uses = _uses(draft)
    found = {
        section: set(draft.get(section, default={})) for section in ("links", "targets", *_ATTACHED)
    }
    ends = {p for each in draft.get("cylinders", default={}).values() for p in each["between"]}
    pins = {point for point, count in uses.items() if count + (point in ends) > 1}
    pins |= {slot["point"] for slot in draft.get("slots", default={}).values()}
    found["links"] |= {part for name in found["cylinders"] for part in parts_of(name)}
    return found | {"points": set(uses), "pins": pins}


def _orphans(draft: Draft) -> Iterator[Path]:
    """The paths of the entries that name something that is gone."""
    known = _existing(draft)
    for name, link in draft.get("links", default={}).items():
        if name != GROUND and link.get("points") == []:
            yield ["links", name]
    owned = {"points": "points", "assembly": "points", "pins": "pins"}
    for section, kind in (owned | {"counterweights": "links", "bodies": "links"}).items():
        names = draft.get(section, default={})
        yield from (
            [section, n]
            for n in names
            if n not in known[kind] and not _is_a_place(draft, section, n)
        )
    worked = set().union(*(known[kind] for kind in ("links", *_REFERENCES["slider"])))
    shafts = draft.get("elastic", "shafts", default={})
    yield from (["elastic", "shafts", name] for name in shafts if name not in worked)
    for section in (*_ATTACHED, "targets", "loads", "driver"):
        given = draft.get(section, default={})
        if section == "driver" and isinstance(given, dict):
            yield from [[section]] * _is_orphan(given, known)
            continue
        entries = given.items() if isinstance(given, dict) else enumerate(given)
        yield from ([section, key] for key, entry in entries if _is_orphan(entry, known))


def _is_a_place(draft: Draft, section: str, name: str) -> bool:
    """Whether a point on no link is still needed, to say where a centre or a slide is."""
    others = [draft.get(each) for each in ("links", "sliders", "slots")]
    places = (f"'{key}': {name!r}" for key in ("centre", "center", "through", "toward"))
    return section == "points" and any(place in repr(others) for place in places)


def _is_orphan(entry: Any, known: dict[str, set[str]]) -> bool:
    inner = [value for value in entry.values() if isinstance(value, dict)]
    return any(_is_orphan(each, known) for each in inner) or not all(
        any(known[kind] & _spellings(name) for kind in _REFERENCES[key])
        for key, value in entry.items()
        for name in (value if isinstance(value, list) else [value])
        if key in _REFERENCES and isinstance(name, str)
    )


def _spellings(name: str) -> set[str]:
    """The names that a reference may mean, since a point may be written LINK.POINT."""
    return {name, name.rpartition(".")[2]}
