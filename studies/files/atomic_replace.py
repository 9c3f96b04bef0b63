"""Replaces a set of files so that a reader finds all the old ones or all the new.

The last of the names vouches for the others. It goes first and comes back last, so a set without
it is known to be half changed, and the copies that were kept put it right.
"""

from __future__ import annotations

import contextlib
import filecmp
import os
import shutil
from collections.abc import Sequence
from pathlib import Path

from studies.files.windows_retries import refusal, retried


def swap_in(staged: Path, folder: Path, kept: Path, names: Sequence[str], advice: str) -> None:
    """Move the staged files into `folder`, and remove those of `names` that are not staged.

    Copies of the old files stay in `kept` until it is done. `advice` ends the error's message.
    """
    name = names[-1]
    try:
        _keep_copies(folder, kept, names)
        retried((folder / name).unlink, True)
        for name in names:
            if (staged / name).exists():
                (folder / name).parent.mkdir(exist_ok=True)
                retried((staged / name).replace, folder / name)
            else:
                retried((folder / name).unlink, True)
    except OSError as error:
        advice = f"The folder is as it was. {advice}"
        raise refusal("replace", folder / name, error, advice) from None
    finally:
        with contextlib.suppress(OSError):
            roll_back(folder, kept, names)


def _keep_copies(folder: Path, kept: Path, names: Sequence[str]) -> None:
    partial = kept.with_suffix(".partial")
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir()
    for name in names:
        if (folder / name).is_file():
            (partial / name).parent.mkdir(exist_ok=True)
            try:
                os.link(folder / name, partial / name)
            except OSError:  # not every file system has links
                shutil.copy2(folder / name, partial / name)
    retried(partial.rename, kept)


def roll_back(folder: Path, kept: Path, names: Sequence[str]) -> None:
    """Undo a swap that did not finish, and drop the copies of one that did."""
    if not kept.exists():
        return
    is_finished = (folder / names[-1]).exists()
    for name in () if is_finished else names:
        old, now = kept / name, folder / name
        if not old.exists():
            if now.is_file():
                retried(now.unlink)
        elif not (now.exists() and filecmp.cmp(old, now, shallow=False)):
            # A copy, so that being killed here loses nothing either.
            retried(Path(shutil.copy2(old, kept / "restored")).replace, now)
    shutil.rmtree(kept, ignore_errors=True)
