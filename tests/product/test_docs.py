"""Runs every snippet in the README and the docs, each page in a folder of its own.

A fence may say `file=NAME` to be saved (and if a study, analyzed), `add=NAME` to go at its end,
`with=NAME` to try it in place of that file's or example's sections, or `skip` for what .ci/run
itself runs.
"""

import contextlib
import re
import shlex
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from support import eventually, free_port, is_listening, linkwright

import studies
from studies.files.bundled import example_text
from studies.files.toml import parse

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def run_shell(code, stack):
    for line in code.replace("\\\n", "").splitlines():
        program, *words = shlex.split(line, comments=True)
        if words[-1] == "&":
            process = stack.enter_context(
                subprocess.Popen(
                    [Path(sys.executable).with_name(program), *words[:-1]],
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )
            )
            stack.callback(process.terminate)
            if "--port" in words:
                eventually(partial(is_listening, words[words.index("--port") + 1]))
        else:
            assert program == "linkwright"
            linkwright(*words)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_snippet_runs_and_every_link_leads_somewhere(page, here, monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    text, names = page.read_text(encoding="utf-8"), {}
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", text):
        assert (page.parent / target).exists()
        assert (
            not anchor
            or f"# {anchor.replace('-', ' ')}\n"
            in (page.parent / target).read_text(encoding="utf-8").lower()
        )
    for port in ("8000", "8786"):
        text = re.sub(rf"(?<=port ){port}|(?<=:){port}", free_port(), text)
    with contextlib.ExitStack() as stack:
        for language, option, name, code in re.findall(
            r"^```(\w+) ?(\w*)=?(\S*)\n(.*?)^```", text, re.S | re.M
        ):
            if option == "file":
                Path(name).write_text(code, encoding="utf-8")
                if language == "toml":
                    linkwright("analyze", name)
            elif option == "add":
                Path(name).write_text(f"{Path(name).read_text('utf-8')}\n{code}", encoding="utf-8")
            elif option == "with":
                base = Path(name).read_text(encoding="utf-8") if "." in name else example_text(name)
                assert studies.load(parse(base) | parse(code)).analyze().metrics
            elif option == "skip":
                assert all(
                    f"\n{line.partition('#')[0].strip()}\n" in (ROOT / ".ci/run").read_text()
                    for line in code.splitlines()
                )
            elif language == "sh":
                run_shell(code, stack)
            else:
                assert language == "python"
                exec(code, names)
