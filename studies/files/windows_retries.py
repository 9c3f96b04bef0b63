"""Windows neither replaces nor deletes a file that is open, if only in a virus scanner."""

from __future__ import annotations

import contextlib
import shutil
import time
from collections.abc import Callable
from pathlib import Path

from analysis.model.errors import LinkwrightError

_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8)


def retried(change: Callable[..., object], *arguments: object) -> None:
    for pause in _PAUSES:
        with contextlib.suppress(PermissionError):
            change(*arguments)
            return
        time.sleep(pause)
    change(*arguments)


def refusal(doing: str, path: Path | str, error: OSError, advice: str = "") -> LinkwrightError:
    guess = "Is it open in another program?" * isinstance(error, PermissionError)
    cause = str(error.strerror or error).rstrip(".")
    return LinkwrightError(
        " ".join(filter(None, [f"cannot {doing} {path}: {cause}.", guess, advice]))
    )


def delete_folder(folder: Path) -> None:
    def once_more(change: Callable[..., object], path: str, _error: BaseException) -> None:
        try:
            retried(change, path)
        except OSError as error:
            raise refusal("delete", path, error) from None

    shutil.rmtree(folder, onexc=once_more)


def delete(path: Path) -> None:
    try:
        retried(path.unlink, True)
    except OSError as error:
        raise refusal("delete", path, error) from None
