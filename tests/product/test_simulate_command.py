"""`linkwright simulate`: what it prints and writes, and what it says without its extra."""

import csv
import json
import subprocess
import sys

import pytest
from support import CASES, linkwright, study

from analysis import InputError

STUDY = CASES / "balance-four-bar.toml"


def test_without_the_extra_it_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "exudyn", None)
    assert 'pip install ".[simulate]"' in linkwright("simulate", STUDY, status=1).output


def test_it_writes_only_what_is_asked_for(here, capfd):
    found = json.loads(linkwright("simulate", STUDY, "--json", "--export", "curves.csv").stdout)
    assert capfd.readouterr() == ("", "")
    assert [path.name for path in here.iterdir()] == ["curves.csv"]
    assert set(found["comparison"]["input_torque.peak"]) == {"rigid", "simulated"}
    with open("curves.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == len(found["signals"]["time"])
    assert {"time [s]", "input_torque [N*m]", "rigid.input_torque [N*m]"} <= set(rows[0])


def test_too_few_cycles_are_said_to_be_so():
    output = linkwright("simulate", STUDY, "--cycles", 1).output
    assert "Against rigid" in output
    assert "had not settled after 1 cycle" in output
    with pytest.raises(InputError, match="whole number"):
        study("balance-four-bar").simulate(cycles=0)


@pytest.mark.slow
def test_the_report_keeps_a_name_as_text(here):
    study("balance-four-bar", name="<b>$1 to $2</script>").simulate().report("page.html")
    assert "<b>$1" not in (here / "page.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_an_analysis_does_not_import_exudyn():
    script = f"import sys, studies; studies.load({str(STUDY)!r}).analyze(); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert b"exudyn" not in modules
