"""The bundled examples: commented study files, and a few scripts."""

from __future__ import annotations

from importlib import resources


def example_files() -> dict[str, str]:
    """Each example's name and the name of its file."""
    here = resources.files(__name__)
    names = sorted(entry.name for entry in here.iterdir() if entry.name.endswith((".toml", ".py")))
    return {name.rpartition(".")[0]: name for name in names if name != "__init__.py"}


def example_text(name: str) -> str:
    files = example_files()
    name = name.removesuffix(".toml").removesuffix(".py")
    if name not in files:
        from analysis.errors import unknown

        raise unknown("example", name, files)
    return (resources.files(__name__) / files[name]).read_text(encoding="utf-8")


def example_title(name: str) -> str:
    """The first line of an example says what it is."""
    return example_text(name).partition("\n")[0].strip('#" ')
