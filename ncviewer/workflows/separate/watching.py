"""A window's frames are all decoded before it is solved. A watcher keeps from them what saves decoding them again."""

from dataclasses import dataclass

import numpy as np

from ncviewer.workflows.separate.selection import Frame


@dataclass(frozen=True)
class Glance:
    position: int
    thumbnail: np.ndarray
    planes: tuple[np.ndarray, ...]  # the frame at the working size; or its luma there, and smaller chroma; or none
    frame: Frame | None  # if it was converted
    is_damaged: bool


class Watcher:
    """Keeps nothing."""

    in_full = False  # whether the frames that it wants must have their full size too

    def wants(self, position: int) -> bool:
        """Whether that glance must come with its frame."""
        return False

    def looks_at(self, position: int) -> bool:
        """Whether it must come with its planes."""
        return False

    def see(self, glance: Glance) -> None:
        pass

    def let_go(self) -> None:
        """The camera moves, and solving that needs the memory."""


NO_WATCHER = Watcher()
