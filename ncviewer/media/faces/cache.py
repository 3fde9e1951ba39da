"""Remembers what was read from each photo, by its content, so that moving or renaming photos costs no second reading.

The cache is only ever a help: if it is damaged, locked or on a full disk, the photos are simply read again.
"""

import contextlib
import json
import os
import sqlite3
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from ncviewer.folders import cache_folder
from ncviewer.media.faces.crops import Crops
from ncviewer.media.faces.records import Record

_MOST_ROWS = 300_000  # the oldest go first
_ROWS_A_COMMIT = 200
_TABLES = """
    CREATE TABLE IF NOT EXISTS digests (path BLOB PRIMARY KEY, stamp TEXT, digest BLOB);
    CREATE TABLE IF NOT EXISTS records (
        digest BLOB, kind TEXT, layout BLOB, crops BLOB, content BLOB, checksum INTEGER, PRIMARY KEY (digest, kind)
    );
"""


def cache_path() -> Path:
    return cache_folder() / "face-features.sqlite"


class FeatureCache:
    """For one thread at a time."""

    def __init__(self) -> None:
        self._database: sqlite3.Connection | None = None
        self._unsaved: list[tuple[str, tuple[Any, ...]]] = []
        try:
            cache_path().parent.mkdir(parents=True, exist_ok=True)
            self._database = sqlite3.connect(cache_path(), timeout=1, check_same_thread=False)
            self._database.executescript(_TABLES)
        except (OSError, sqlite3.Error) as error:
            self._give_up(error)

    def digest(self, path: Path, stamp: str) -> bytes | None:
        row = self._select("SELECT digest FROM digests WHERE path = ? AND stamp = ?", _key(path), stamp)
        return row[0] if row else None

    def record(self, digest: bytes, kind: str) -> Record | None:
        query = "SELECT layout, crops, content, checksum FROM records WHERE digest = ? AND kind = ?"
        row = self._select(query, digest, kind)
        if not row or zlib.crc32(b"".join(row[:3])) != row[3]:
            return None
        size, boxes, offsets, dtype, shape, turns = json.loads(row[0])
        crops = Crops(np.frombuffer(row[1], np.uint8), np.array(offsets))
        return Record(
            (size[0], size[1]),
            np.array(boxes, np.int32).reshape(-1, 4),
            tuple(crops.jpeg(index) for index in range(len(offsets) - 1)),
            np.frombuffer(row[2], dtype).reshape(shape),
            tuple(turns),
        )

    def keep_digest(self, path: Path, stamp: str, digest: bytes) -> None:
        self._insert("REPLACE INTO digests VALUES (?, ?, ?)", _key(path), stamp, digest)

    def keep_record(self, digest: bytes, kind: str, record: Record) -> None:
        crops, values = Crops.packed(record.crops), record.values
        layout = [
            record.size,
            record.boxes.tolist(),
            crops.offsets.tolist(),
            values.dtype.str,
            values.shape,
            record.turns,
        ]
        parts = json.dumps(layout).encode(), crops.data.tobytes(), values.tobytes()
        self._insert(
            "REPLACE INTO records VALUES (?, ?, ?, ?, ?, ?)", digest, kind, *parts, zlib.crc32(b"".join(parts))
        )

    def close(self) -> None:
        if self._unsaved:
            for table in ("digests", "records"):
                prune = f"DELETE FROM {table} WHERE rowid <= (SELECT max(rowid) FROM {table}) - ?"
                self._unsaved.append((prune, (_MOST_ROWS,)))
            self._save()
        if self._database is not None:
            self._database.close()

    def _select(self, query: str, *values: object) -> Any:
        try:
            return self._database.execute(query, values).fetchone() if self._database else None
        except sqlite3.Error as error:
            self._give_up(error)
            return None

    def _insert(self, statement: str, *values: object) -> None:
        # In batches, so that a second run at the same time is locked out only for moments.
        if len(self._unsaved) >= _ROWS_A_COMMIT:
            self._save()
        self._unsaved.append((statement, values))

    def _save(self) -> None:
        unsaved, self._unsaved = self._unsaved, []
        if self._database is not None:
            try:
                with self._database:
                    for statement, values in unsaved:
                        self._database.execute(statement, values)
            except sqlite3.Error as error:
                self._give_up(error)

    def _give_up(self, error: Exception) -> None:
        if self._database is not None:
            self._database.close()
        self._database = None
        if getattr(error, "sqlite_errorcode", None) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            with contextlib.suppress(OSError):
                cache_path().unlink()


def _key(path: Path) -> bytes:
    return os.fsencode(path.absolute())
