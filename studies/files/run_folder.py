"""A run's folder: its record, its checkpoint, and writes that are whole or not there at all."""

from __future__ import annotations

import contextlib
import hashlib
import importlib.metadata
import io
import json
import os
import platform
import shutil
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from analysis.model.errors import InputError, LinkwrightError
from analysis.model.numbers import Array
from studies.files.atomic_replace import roll_back, swap_in
from studies.files.locking import locked, remove_if_empty, reserved
from studies.files.windows_retries import delete, refusal, retried

FORMAT = 1
MOST_ON_A_FRONT = 30
_RECORDED = ("linkwright", "numpy", "scipy", "llvmlite", "pymoo", "clarabel", "optuna")
_RESULTS = (
    "result.json",
    "front.csv",
    "front.png",
    "report.html",
    "sweep.csv",
    "sweep.parquet",
    "sweep.png",
    "candidates.png",
    *(f"{links}-links{end}.toml" for links in range(4, 13, 2) for end in ("", "-b", "-c")),
    "4-links-cognate.toml",
    "4-links-cognate-b.toml",
    *(f"front/{number:02}.toml" for number in range(1, MOST_ON_A_FRONT + 1)),
)


_PUBLISHED = (*_RESULTS, "as-run.toml", "run.json")
_OLD = "old"
_AGAIN = "Close the file, and give the same command with --resume in place of --overwrite."


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a name to write to. It takes the place of `path` only once it is complete."""
    partial = path.with_name(f".{path.stem}.{os.getpid()}.partial{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        retried(partial.replace, path)
    except OSError as error:
        raise refusal("write", path, error) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def write_text(path: Path | str, text: str) -> None:
    with replacing(Path(path)) as partial:
        partial.write_bytes(text.encode())


def read_record(path: Path) -> dict[str, Any]:
    """One of our JSON files, of a format that this version reads."""
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        found = record["format"]
    except OSError, ValueError, KeyError, TypeError:
        raise InputError(
            f"{path} is missing or damaged. Is {path.parent} the folder of a run?"
        ) from None
    if found != FORMAT:
        raise InputError(
            f"{path} has format {found}, but this Linkwright reads format {FORMAT}. Upgrade "
            "Linkwright."
        )
    return record


def fingerprint(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()


def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in _RECORDED:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            found[name] = importlib.metadata.version(name)
    return found


def finish_interrupted_write(folder: Path) -> None:
    """Put the earlier results back, if a run was killed while it replaced them."""
    work = folder / "checkpoint"
    if (work / _OLD).exists():
        from filelock import FileLock

        with contextlib.suppress(OSError), FileLock(work / "lock").acquire(timeout=3):
            roll_back(folder, work / _OLD, _PUBLISHED)


class RunFolder:
    """Work in progress stays in `checkpoint/`, so earlier results last until new ones are ready."""

    def __init__(self, path: Path | str, overwrite: bool = False, resume: bool = False) -> None:
        self.path = Path(path)
        self.work = self.path / "checkpoint"
        if overwrite and resume:
            raise InputError("give either resume or overwrite, not both.")
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file. Give a folder for the results.")
        self._overwrite, self._resume = overwrite, resume
        record = self.work / "run.json"
        self.earlier = read_record(record) if resume and record.exists() else None
        """The record of the run that is being resumed."""
        self._check_free()

    def _check_free(self) -> None:
        ours = (*_PUBLISHED, "checkpoint/run.json")
        taken = [name for name in ours if (self.path / name).exists()]
        if taken and not self._overwrite and self.earlier is None:
            advice = (
                "It holds no checkpoint to resume."
                if self._resume
                else "Add --resume to go on with it or --overwrite to replace it."
            )
            raise InputError(
                f"{self.path} already holds {taken[0]}. {advice} Or give another folder."
            )

    @contextlib.contextmanager
    def open(self, record: Mapping[str, Any], study_text: str) -> Iterator[None]:
        """Hold the folder for one run.

        If the run fails with a message, it leaves nothing behind.
        """
        made = [folder for folder in (self.path, *self.path.parents) if not folder.exists()]
        with contextlib.ExitStack() as held:
            with reserved(self.path):
                if not self.work.exists():
                    self._check_free()  # A folder of parts must not be left with a checkpoint.
                held.enter_context(locked(self.work / "lock", self.path))
            # Another command may have filled the folder since it was first looked at.
            self._check_free()
            self._check_unchanged(record)
            try:
                roll_back(self.path, self.work / _OLD, _PUBLISHED)
                if self.earlier is None:
                    self._start_afresh(study_text)
                stored = {"format": FORMAT, **record, "versions": versions()}
                write_text(self.work / "run.json", json.dumps(stored, indent=1))
                yield
            except LinkwrightError as error:
                if self.earlier is None and (type(error) is not LinkwrightError):
                    held.close()
                    shutil.rmtree(self.work, ignore_errors=True)
                    remove_if_empty(made)
                raise

    def _check_unchanged(self, record: Mapping[str, Any]) -> None:
        if self.earlier is None:
            return
        if read_record(self.work / "run.json")["fingerprint"] != record["fingerprint"]:
            raise InputError(
                f"the study or its settings have changed since the run in {self.path} began, so "
                f"it cannot be resumed. The study as it was is {self.work / 'as-run.toml'}. To "
                "start again, use --overwrite."
            )

    def _start_afresh(self, study_text: str) -> None:
        for old in [
            self.work / "run.json",
            *self.work.glob("*.npz"),
            *self.work.glob("optuna*.db"),
        ]:
            delete(old)
        write_text(self.work / "as-run.toml", study_text)

    def save(self, name: str, arrays: Mapping[str, Array]) -> None:
        with replacing(self.work / f"{name}.npz") as partial:
            np.savez(partial, allow_pickle=False, format=np.array(FORMAT), **arrays)

    def load(self, name: str) -> dict[str, Array] | None:
        path = self.work / f"{name}.npz"
        if not path.exists():
            return None
        # Damage shows as any of a dozen errors, of the archive or of an array's header.
        with contextlib.suppress(Exception):
            with np.load(io.BytesIO(path.read_bytes()), allow_pickle=False) as stored:
                arrays = dict(stored)
            if arrays.pop("format") == FORMAT:
                return arrays
        raise InputError(
            f"{path} is damaged or of a later format. To start again, use --overwrite."
        )

    def publish(self, write: Callable[[Path], object], **facts: Any) -> None:
        """Have `write` put the results in a folder of their own, and then swap them all in."""
        staged = self.work / "new"
        shutil.rmtree(staged, ignore_errors=True)
        try:
            write(staged)
            study_text = (self.work / "as-run.toml").read_text(encoding="utf-8")
            write_text(staged / "as-run.toml", study_text)
            record = read_record(self.work / "run.json") | facts
            write_text(staged / "run.json", json.dumps(record, indent=1))
            swap_in(staged, self.path, self.work / _OLD, _PUBLISHED, _AGAIN)
        finally:
            shutil.rmtree(staged, ignore_errors=True)
