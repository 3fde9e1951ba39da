"""Renames files out of a folder and into it: all of them, or after a failure none."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path, PurePosixPath
from types import TracebackType
from typing import Self

from ncviewer.errors import InputError, OutputError
from ncviewer.media.output import REPLACED, failure, rename


class Swap:
    """What is taken out goes into `workshop`. If it cannot be put back, `keep_workshop` is called."""

    def __init__(self, folder: Path, workshop: Path, keep_workshop: Callable[[], object]) -> None:
        self._folder, self._workshop, self._keep_workshop = folder, workshop, keep_workshop
        self._begun: list[tuple[Path, Path]] = []
        self._at = folder

    def take_out(self, names: Sequence[str]) -> None:
        """These files, and the sub-folders that held nothing else."""
        for name in names:
            self._at = self._folder / name
            top, _, rest = name.partition("/")
            kept = self._workshop / (top + REPLACED) / rest
            kept.parent.mkdir(parents=True, exist_ok=True)
            self._move(self._at, kept)
        for holder in sorted({each for name in names for each in PurePosixPath(name).parents[:-1]}, reverse=True):
            self._at = self._folder / holder
            if not any(self._at.iterdir()):
                self._move(self._at, self._workshop / f"{len(self._begun)}{REPLACED}")

    def put_in(self, staged: Path, target: Path) -> None:
        """A folder is merged with one that is there. Nothing is ever replaced."""
        self._at = target
        if not os.path.lexists(target):
            self._move(staged, target)
        elif staged.is_dir() and target.is_dir() and not target.is_symlink():
            for each in sorted(staged.iterdir()):
                self.put_in(each, target / each.name)
        else:
            raise InputError(f"{target} is in the way, and is never replaced. Move it away, or choose another place.")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        if error is None:
            return
        try:
            for old, new in reversed(self._begun):
                if os.path.lexists(new) and not os.path.lexists(old):
                    rename(new, old)
        except BaseException:
            self._keep_workshop()
            raise OutputError(
                f"{self._at} cannot be written, and {self._folder} cannot be put back as it was. "
                f"What was there is kept in {self._workshop}."
            ) from error
        if isinstance(error, OSError):
            raise failure(self._at, error, os.path.lexists(self._at)) from error

    def _move(self, old: Path, new: Path) -> None:
        self._begun.append((old, new))
        rename(old, new)
