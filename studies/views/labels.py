"""Keys of metrics and of numbers in plain words, for pages."""

from __future__ import annotations

import re
from functools import lru_cache

from analysis.kernel.question_names import question_in
from studies.views.tables import Sheet
from synth.evaluation import MetricName

_PARTS = {
    "links": "Link",
    "points": "Point",
    "pins": "Pin",
    "sliders": "Slider",
    "slots": "Slot",
    "cylinders": "Cylinder",
    "contacts": "Contact",
    "drivers": "Drive",
    "springs": "Spring",
    "counterweights": "Counterweight on",
    "bodies": "Body of",
    "leverage": "Leverage",
    "struts": "Gas strut",
    "servos": "Servo of",
    "signals": "Signal",
    "events": "Event",
}
_WHOLE_MECHANISM_KEYS = re.compile(
    r"(input|shaking|holding)_\w+|(total|added|removed)_mass|friction_power|equivalent_inertia|"
    r"efficiency|targets|flywheel|motor|servo|motion|mounts|build|driver|gravity|engine|loads"
)
_STATISTICS = {
    "rms": "RMS",
    "peak": "peak",
    "mean": "mean",
    "min": "least",
    "max": "most",
    "range": "range",
    "fluctuation": "fluctuation",
}
_PHRASES = {
    "mounts.force": "force on the floor",
    "mounts.moment": "moment on the floor",
    "mounts.angle": "frame's rocking",
    "targets.speed.variation": "speed variation",
    "friction_power": "friction loss",
    **{f"targets.{name}.error": f"{name} error, squared" for name in ("path", "poses", "function")},
    **{
        f"input_{effort}.{part}": f"input {effort} from {part}"
        for effort in ("torque", "force")
        for part in ("load", "weight", "inertia", "friction")
    },
}
_ELASTIC = {
    "elastic.frequency": "Lowest natural frequency",
    "elastic.growth": "Growth of a disturbance in a cycle",
    "elastic.largest_rotation": "Largest elastic rotation",
    "elastic.ringing": "Ringing after the move",
}
_OF_TARGETS = {
    "error": "error, squared",
    "largest": "largest miss",
    "rms": "RMS miss",
    "largest_angle": "largest miss in angle",
    "rms_angle": "RMS miss in angle",
    "variation": "speed variation",
}
_CELL = re.compile(r"(Best )?(\S+)((?: \[[^]]*\])?(?: \*)?)")


@lru_cache(maxsize=4096)
def in_words(key: str) -> str:
    """A key in plain words. Any other text, such as a parameter's name, stays as it is."""
    if match := re.fullmatch(r"variables\.(.+)\.(min|max)", key):
        return f"{in_words(match[1])}, {'lower' if match[2] == 'min' else 'upper'} bound"
    if key.startswith("elastic."):
        return _ELASTIC.get(key) or _with_vibration(key)
    base, percentile, case = MetricName.parse(key)
    root = re.split(r"[.\[]", base)[0]
    if not (root in _PARTS or _WHOLE_MECHANISM_KEYS.fullmatch(root)) or re.search(r"[ +*/(]", base):
        return key
    signal, _, last = base.rpartition(".")
    if root == "targets" and base not in _PHRASES and last in _OF_TARGETS:
        words = f"Target {signal.partition('.')[2]}: {_OF_TARGETS[last]}"
    elif root != "events" and (question := question_in(base)):
        asked = base.removeprefix(f"{question.signal}.")
        words = f"{_signal(question.signal)}, {_question(asked)}"
    elif order := re.fullmatch(r"(.+)\.order_([\d.]+)", base):
        words = f"{_signal(order[1])}, order {order[2]}"
    elif last in _STATISTICS and signal not in ("flywheel", "motor"):
        words = f"{_signal(signal)}, {_STATISTICS[last]}"
    else:
        words = _signal(base)
    return (
        words + f", percentile {percentile or 0:g}" * bool(percentile) + f", in {case}" * bool(case)
    )


def _with_vibration(key: str) -> str:
    rest, rings = key.removeprefix("elastic.").removesuffix(".ringing"), key.endswith(".ringing")
    if (words := in_words(rest)) == rest:
        return key if re.search(r"[ +*/(@]", rest) else _signal(rest)
    return words + (
        ", ringing after the move" if rings else ", with vibration" * ("deflection" not in rest)
    )


def _question(asked: str) -> str:
    """Such as `where_max_2` or `from_30_to_120.rms`."""
    if turn := re.fullmatch(r"(?:(where|when)_)?(max|min)(?:_(\d+))?", asked):
        what = {"where": "driver's position at its ", "when": "time of its ", None: ""}[turn[1]]
        return f"{what}{turn[2]}imum {turn[3] or ''}".strip()
    if part := re.fullmatch(r"from_(.+)_to_(.+)\.(\w+)", asked):
        return f"{_STATISTICS[part[3]]} from {part[1]} to {part[2]}"
    return asked.replace("phase_", "phase of order ").replace("at_", "at ", 1)


def _signal(key: str) -> str:
    key = re.sub(r"\[([01])\]$", lambda match: "." + "xy"[int(match[1])], key)
    section, name, rest = [*key.split(".", 2), "", ""][:3]
    if load := re.fullmatch(r"loads\[(\d+)\]", section):
        return f"Load {int(load[1]) + 1}: {_phrase(key.partition('.')[2])}"
    if (name, rest) == ("ground", "length"):
        rest = "distance between its first two points"
    elif place := re.fullmatch(r"places\.(.+)\.([xy])", rest):
        rest = f"{place[2]} of {place[1]}" + " in its frame" * (name != "ground")
    elif distance := re.fullmatch(r"distances\.(.+)\.(.+)", rest):
        rest = f"distance from {distance[1]} to {distance[2]}"
    if section in _PARTS:
        return f"{_PARTS[section]} {name}" + f": {_phrase(rest)}" * bool(rest)
    words = _phrase(key)
    return words[0].upper() + words[1:]


def _phrase(key: str) -> str:
    return _PHRASES.get(key) or re.sub(r"[._]", " ", key)


def worded(text: str) -> tuple[str, str] | None:
    """Splits a heading or cell that holds a key into its plain words and the key; else None."""
    match = _CELL.fullmatch(text)
    if match is None or (words := in_words(match[2])) == match[2]:
        return None
    return ("Best: " if match[1] else "") + words + match[3], match[2]


def with_words(sheet: Sheet) -> Sheet:
    """A sheet that `explains_keys`, with a column of their words before each column of keys."""
    if not (sheet.explains_keys and sheet.rows):
        return sheet
    columns = []
    for heading, *cells in zip(sheet.headings, *sheet.rows, strict=True):
        words = [found and in_words(found[1]) for found in map(worded, cells)]
        if any(words):
            columns.append([heading, *(each or "" for each in words)])
            heading = heading and "Key"
        columns.append([heading, *cells])
    headings, *rows = zip(*columns, strict=True)
    return Sheet(sheet.title, headings, list(rows), sheet.note)


def titled(heading: str) -> dict[str, str]:
    """The title in plain words, and the key, for a chart's axis."""
    title, key = worded(heading) or (heading, "")
    return {"title": title, "key": key}
