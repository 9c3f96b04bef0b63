"""Each limit stands in docs/limits.md, and is refused in our own words."""

import importlib
import re
import tomllib
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

import analysis
import studies
import synth
from analysis import InputError
from studies.files.bundled import example_text
from studies.format.schema import json_schema
from studies.service.app import create_app
from studies.service.requests import LIMITS
from studies.service.store import Store

PAGE = (Path(__file__).parents[2] / "docs" / "limits.md").read_text(encoding="utf-8")
BOUNDS = ("maxItems", "maxProperties", "maxLength", "maximum", "exclusiveMaximum")


def is_stated(limit, text):
    forms = [f"{limit:,.0f}", f"{limit:g}", f"{limit / 1e6:g} MB"]
    return any(re.search(rf"(?<![\d,]){re.escape(form)}(?!,?\d)", text) for form in forms)


def bounds_in(node):
    if isinstance(node, dict):
        yield from (node[key] for key in BOUNDS if key in node)
    for part in node.values() if isinstance(node, dict) else node * isinstance(node, list) or ():
        if isinstance(part, dict | list):
            yield from bounds_in(part)


def test_the_schemas_limits_are_in_the_table():
    pairs_and_names = (1, 2, 3, 200)
    for section in json_schema()["$defs"].values():
        for key, field in section.get("properties", {}).items():
            rows = "".join(row for row in PAGE.splitlines() if f"`{key}`" in row)
            for limit in bounds_in(field):
                assert limit in pairs_and_names or is_stated(limit, rows), (key, limit)


def test_the_other_limits_are_in_the_table():
    assert all(is_stated(limit, PAGE.partition("## The service")[2]) for limit in LIMITS.values())
    refusing = re.compile(r"if [^:]*?(?:>|<=) (?:\d \* )?(_?(?:MAX|MOST)_\w+)[^:]*:\s+raise")
    found = []
    for package in (analysis, synth, studies):
        for path in Path(package.__file__).parent.rglob("*.py"):
            for name in refusing.findall(path.read_text(encoding="utf-8")):
                parts = path.relative_to(Path(package.__file__).parents[1]).with_suffix("").parts
                found.append(getattr(importlib.import_module(".".join(parts)), name))
                assert is_stated(found[-1], PAGE), (path, name)
    assert len(found) > 15


@pytest.mark.parametrize(
    ("example", "key", "value", "words"),
    [
        ("feeder", "name", "x" * 301, "name: is longer than the limit of 300 characters."),
        ("feeder", "parameters", {"x" * 201: 1}, "longer than the limit of 200 characters."),
        ("feeder", "cases", {f"c{i}": {} for i in range(33)}, "more entries than the limit of 32."),
        ("feeder", "search.designs", 2001, "search.designs: is more than the limit of 2,000."),
        ("feeder", "search.designs", 0, "search.designs: must be 1 or more."),
        ("feeder", "search.seed", 2**32, "search.seed: must be under 4,294,967,296."),
        ("feeder", "mounts", {"mass": 1, "centre": [0, 0], "inertia": 1, "feet": []}, "1 or more"),
        ("stamper", "servo.speeds", [1] * 101, "servo.speeds: has more entries than the limit of"),
        ("engine", "engine.cylinders", 37, "engine.cylinders: is more than the limit of 36."),
        ("rotor", "rotor.planes", [{"radius": 1, "holes": 361}], "limit of 360"),
    ],
    ids=lambda part: str(part)[:20],
)
def test_past_a_limit_of_the_file(example, key, value, words):
    document = tomllib.loads(example_text(example))
    section, _, name = key.rpartition(".")
    (document[section] if section else document)[name] = value
    with pytest.raises(InputError, match=re.escape(words)):
        studies.load(document)


def test_past_a_limit_of_a_request(tmp_path):
    client = TestClient(create_app(Store(tmp_path)), base_url="http://127.0.0.1/api/v1")
    refused = client.post("sketch", json={"study": "", "edits": [{"do": "set"}] * 21})
    assert refused.json()["error"]["message"].endswith("has more entries than the limit of 20.")
    assert "more than the limit of 500." in client.get("jobs?count=501").text
