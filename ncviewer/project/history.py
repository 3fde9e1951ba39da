"""Undo and redo over immutable values."""

from dataclasses import dataclass
from typing import Generic, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class _Change(Generic[T]):
    title: str
    before: T
    after: T


class History(Generic[T]):
    def __init__(self) -> None:
        self._done: list[_Change[T]] = []
        self._undone: list[_Change[T]] = []

    @property
    def undo_title(self) -> str | None:
        return self._done[-1].title if self._done else None

    @property
    def redo_title(self) -> str | None:
        return self._undone[-1].title if self._undone else None

    def record(self, title: str, before: T, after: T) -> None:
        self._done.append(_Change(title, before, after))
        self._undone.clear()

    def undo(self) -> T:
        self._undone.append(self._done.pop())
        return self._undone[-1].before

    def redo(self) -> T:
        self._done.append(self._undone.pop())
        return self._done[-1].after
