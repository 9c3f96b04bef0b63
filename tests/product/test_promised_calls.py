"""Every call, command and request that a release took must still be taken, and mean the same."""

import dataclasses
import enum
import inspect
import json
from typing import get_overloads

import numpy as np
import pytest
from keep_release import PROMISES, RELEASED
from public_signatures import arguments_of, public_things, signatures
from pytest import approx

import studies

FACTS = ("baseline", "method", "why", "stopped", "proved", "evaluations", "warnings")


@pytest.fixture(scope="module")
def today():
    return signatures()


@pytest.fixture(params=sorted(PROMISES.iterdir()), ids=lambda path: path.name)
def promised(request):
    return json.loads((request.param / "signatures.json").read_text(encoding="utf-8"))


def calls_allowed_by(arguments):
    """The shortest and the longest, by place and by name. Each value is its argument's name."""
    named = [row for row in arguments if not row[1].startswith("var_")]
    for rows in (named, [row for row in named if len(row) == 2]):
        for by_place in (("positional_only", "positional_or_keyword"), ("positional_only",)):
            yield (
                [name for name, kind, *_ in rows if kind in by_place],
                {name: name for name, kind, *_ in rows if kind not in by_place},
            )


def takes_the_same(function, arguments):
    """Whether each value reaches the argument of its name, and the public defaults are kept."""
    if isinstance(function, enum.EnumType):  # its signature is Python's own, and changes with that
        return all(function(member.value) is member for member in function)
    now = {name: rest for name, *rest in arguments_of(function)}
    for values, named in calls_allowed_by(arguments):
        try:
            bound = inspect.signature(function).bind(*values, **named).arguments
        except TypeError:
            return False
        if any(name != value for name, value in bound.items()):
            return False
    return all(
        kind in (row[0] for row in now.values())
        if kind.startswith("var_")
        else not default or name[0] == "_" or now[name][1:] == default
        for name, kind, *default in arguments
    )


def forms_of(thing):
    """A constructor with overloads takes the calls of each."""
    is_ours = inspect.isclass(thing) and inspect.isfunction(thing.__init__)
    overloads = get_overloads(thing.__init__) if is_ours else []
    return [each.__get__(thing) for each in overloads] or [thing]


def test_every_release_has_its_promises():
    assert {path.name for path in PROMISES.iterdir()} == {path.name for path in RELEASED.iterdir()}


def test_every_call_still_binds(promised):
    things = public_things()
    broken = [
        name
        for name, arguments in promised["calls"].items()
        if name not in things
        or (
            arguments is not None
            and not any(takes_the_same(form, arguments) for form in forms_of(things[name]))
        )
    ]
    assert broken == []


@pytest.mark.parametrize(
    "changed",
    [
        lambda b, a, c=1: None,
        lambda a, *, b, c=1: None,
        lambda a, b, /, c=1: None,
        lambda a, b, c=2: None,
        lambda a, b, c: None,
        lambda a, b, new=0, c=1: None,
        lambda a, b, c=1, *, new: None,
        lambda a, b: None,
    ],
)
def test_a_changed_signature_is_seen(changed):
    arguments = arguments_of(lambda a, b, c=1: None)
    assert takes_the_same(lambda a, b=0, c=1, new=2: None, arguments)
    assert not takes_the_same(changed, arguments)


def test_classes_keep_their_members_and_bases(promised, today):
    things = public_things()
    for name, then in promised["classes"].items():
        now = today["classes"][name]
        assert set(then["members"]) <= {*now["members"], *dir(things[name])}, name
        assert set(then["bases"]) <= set(now["bases"]), name
        # A field that is given by name alone has no place to keep.
        by_name = {row[0] for row in promised["calls"][name] or () if row[1] == "keyword_only"}
        placed = [field for field in then["fields"] if field not in by_name]
        assert [field for field in now["fields"] if field in placed] == placed, name
        assert set(then["fields"]) <= set(now["fields"]), name


def test_commands_take_the_same_arguments_and_flags(promised, today):
    for command, options in promised["commands"].items():
        now = today["commands"][command]
        for flag, then in options.items():
            kept = ("takes", "repeats") if then["required"] else then
            assert [now[flag][key] for key in kept] == [then[key] for key in kept], (command, flag)
        assert not [flag for flag in now.keys() - options.keys() if now[flag]["required"]], command


def test_routes_take_the_same_requests(promised, today):
    for route, keys in promised["routes"].items():
        now = today["routes"][route]
        for key, then in keys.items():
            assert set(then["accepts"]) <= set(now[key]["accepts"]), (route, key)
            if not then["required"]:
                assert (now[key]["required"], now[key]["default"]) == (False, then["default"]), key
        bodies = {key.rpartition(".")[0] for key in keys}
        added = [key for key in now.keys() - keys.keys() if key.rpartition(".")[0] in bodies]
        assert not [key for key in added if now[key]["required"]], route


def test_a_front_is_made_in_the_form_of_either_release():
    run = RELEASED / "format-1" / "run"
    front, stored = studies.open_run(run), json.loads((run / "result.json").read_text())
    study, facts = front.study, {name: getattr(front, name) for name in FACTS}
    for made in (
        studies.Front(study, front.designs, *facts.values()),
        studies.Front(study, designs=front.designs, **facts),
        studies.Front(study=study, designs=front.designs, **facts),
        studies.Front(front.designs, *facts.values(), study=study, _model=front._model),
        studies.Front(front.designs, *facts.values(), 2, study=study, _model=front._model),
        dataclasses.replace(front),
    ):
        assert made.to_dict() | {"recommended": 0} == stored | {"recommended": 0}
        assert made.pick(2).to_toml() == front.pick(2).to_toml()
    assert dataclasses.replace(front, why="mine").recommended == stored["recommended"] > 1
    assert dataclasses.replace(front, designs=front.designs[:1]).recommended == 1
    with pytest.raises(TypeError, match="needs a study"):
        studies.Front(front.designs, *facts.values())


def test_a_sweep_is_made_in_the_form_of_either_release(tmp_path):
    sweep = studies.open_run(RELEASED / "format-1" / "sweep")
    rows = {
        "crank": np.array([45.0, 50]),
        "total_mass": np.array([1.0, 2]),
        "status": np.zeros(2, int),
    }
    mine = studies.Sweep(
        sweep.study, ["crank"], ["total_mass"], [2], 2, False, lambda: iter([rows])
    )
    assert (list(mine["total_mass"]), list(mine["status"])) == ([1, 2], ["ok", "ok"])
    mine.to_csv(tmp_path / "mine.csv")
    assert (tmp_path / "mine.csv").read_text().splitlines()[2].startswith("50,2")
    names = ("study", "names", "metrics", "shape", "count", "interrupted", "_model", "_record")
    for made in (
        studies.Sweep(**{name: getattr(sweep, name) for name in names}),
        dataclasses.replace(sweep, interrupted=True),
    ):
        assert list(made["crank"]) == list(sweep["crank"])


def test_an_analysis_needs_only_its_study(tmp_path):
    result = studies.load(RELEASED / "format-1" / "study.toml").analyze()
    found = (result.mechanism, result._branch, result.signals, result.scalars)
    made = studies.StudyAnalysis(*found, study=result.study)
    assert made["shaking_force.rms"] == approx(result["shaking_force.rms"])
    made.export(tmp_path / "curves.csv")
    assert dataclasses.replace(result, warnings=["mine"]).parts == result.parts
