"""The jobs, in SQLite. Each job's results and checkpoint are a run's folder beside the database."""

from __future__ import annotations

import json
import secrets
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from analysis.model.errors import InputError, LinkwrightError
from studies.files.windows_retries import delete_folder

_MIGRATIONS = (
    """CREATE TABLE jobs (
        id TEXT PRIMARY KEY,
        kind TEXT NOT NULL,
        name TEXT NOT NULL,
        request TEXT NOT NULL,
        created REAL NOT NULL,
        state TEXT NOT NULL DEFAULT 'queued',
        crashes INTEGER NOT NULL DEFAULT 0,
        error TEXT,
        progress TEXT
    )""",
)
"""Entry n takes a store from schema version n to n + 1. Add to the end; never edit."""
_SHOWN = "id, kind, name, created, state, error, progress"


class QueueFull(LinkwrightError):
    """No more jobs may wait."""


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with self._open() as database:
                database.execute("PRAGMA journal_mode = WAL")
                database.execute("BEGIN IMMEDIATE")
                (version,) = database.execute("PRAGMA user_version").fetchone()
                if version > len(_MIGRATIONS):
                    raise InputError(
                        f"the store in {folder} has schema version {version}, which is newer than "
                        "this Linkwright. Upgrade it."
                    )
                for number, statement in enumerate(_MIGRATIONS[version:], start=version + 1):
                    database.execute(statement)
                    database.execute(f"PRAGMA user_version = {number}")
        except (OSError, sqlite3.DatabaseError) as error:
            raise InputError(f"cannot open the store in {folder}: {error}.") from None

    @contextmanager
    def _open(self) -> Iterator[sqlite3.Connection]:
        with closing(sqlite3.connect(self.folder / "jobs.db", timeout=30)) as database, database:
            database.row_factory = sqlite3.Row
            yield database

    def _rows(self, query: str, *values: Any) -> list[dict[str, Any]]:
        with self._open() as database:
            rows = [dict(row) for row in database.execute(query, values)]
        return [
            row | {key: json.loads(row[key]) for key in ("request", "progress") if row.get(key)}
            for row in rows
        ]

    def _change(self, statement: str, *values: Any) -> bool:
        """Runs a statement, and returns whether any row changed.

        RETURNING would need SQLite 3.35, which older systems lack.
        """
        with self._open() as database:
            return database.execute(statement, values).rowcount > 0

    def results(self, job: str) -> Path:
        return self.folder / "jobs" / job

    def add(self, kind: str, name: str, request: dict[str, Any], capacity: int) -> str:
        job = secrets.token_hex(8)
        added = self._change(
            "INSERT INTO jobs (id, kind, name, request, created) SELECT ?, ?, ?, ?, ? "
            "WHERE (SELECT count(*) FROM jobs WHERE state = 'queued') < ?",
            *(job, kind, name, json.dumps(request), time.time(), capacity),
        )
        if not added:
            raise QueueFull(
                f"the queue is full: {capacity} jobs are waiting. Try again later, or cancel one."
            )
        return job

    def get(self, job: str) -> dict[str, Any] | None:
        return next(iter(self._rows(f"SELECT {_SHOWN} FROM jobs WHERE id = ?", job)), None)

    def request(self, job: str) -> dict[str, Any]:
        return self._rows("SELECT request FROM jobs WHERE id = ?", job)[0]["request"]

    def newest(self, count: int, skip: int) -> list[dict[str, Any]]:
        return self._rows(
            f"SELECT {_SHOWN} FROM jobs ORDER BY rowid DESC LIMIT ? OFFSET ?", count, skip
        )

    def claim(self) -> str | None:
        """Marks the oldest waiting job as running, and returns its id."""
        oldest = "SELECT id FROM jobs WHERE state = 'queued' ORDER BY rowid LIMIT 1"
        take = "UPDATE jobs SET state = 'running' WHERE id = ? AND state = 'queued'"
        return next(
            (row["id"] for row in self._rows(oldest) if self._change(take, row["id"])), None
        )

    def end(self, job: str, state: str, error: str | None = None) -> None:
        """Gives a job its final state, unless it has one already."""
        self._change(
            "UPDATE jobs SET state = ?, error = ? WHERE id = ? AND state IN ('queued', 'running')",
            state,
            error,
            job,
        )

    def note_progress(self, job: str, progress: dict[str, Any]) -> bool:
        """Records a job's progress, and returns whether it should go on."""
        self._change("UPDATE jobs SET progress = ? WHERE id = ?", json.dumps(progress), job)
        return bool(self._rows("SELECT id FROM jobs WHERE id = ? AND state = 'running'", job))

    def after_crash(self, job: str) -> int:
        """Put a job whose worker died back in the queue, and return how often that has happened."""
        was_running = self._change(
            "UPDATE jobs SET state = 'queued', crashes = crashes + 1 WHERE id = ? AND state = "
            "'running'",
            job,
        )
        rows = self._rows("SELECT crashes FROM jobs WHERE id = ?", job)
        return rows[0]["crashes"] if was_running and rows else 0

    def requeue_running(self) -> None:
        self._change("UPDATE jobs SET state = 'queued' WHERE state = 'running'")

    def delete(self, job: str) -> None:
        """Deletes a job's files and then the job, so that it stays listed if that fails."""
        if self.get(job) is not None and self.results(job).exists():
            delete_folder(self.results(job))
        self._change("DELETE FROM jobs WHERE id = ?", job)
