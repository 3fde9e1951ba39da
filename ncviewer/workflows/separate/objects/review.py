"""What a person decided about objects and events. In the footage's own frames and pixels, it suits any run."""

from dataclasses import dataclass

import numpy as np

from ncviewer.workflows.separate.measures.scale import Scale
from ncviewer.workflows.separate.zones.shapes import Shape, Zone


@dataclass(frozen=True)
class Setup:
    """What is known of the objects before they are linked."""

    count: int | None = None
    arena: Shape | None = None


NO_SETUP = Setup()


@dataclass(frozen=True, eq=False)
class Claim:
    """Says that whatever is in these boxes is one object. A frame may have several, or none."""

    number: int
    frames: np.ndarray  # rising
    boxes: np.ndarray  # left, top, right and bottom
    is_rejected: bool = False  # it is not an object after all
    is_chosen: bool = False  # for the edited layer


@dataclass(frozen=True, eq=False)
class Retouch:
    """A stroke of the brush on one frame's mask."""

    frame: int
    box: tuple[float, float, float, float]
    region: np.ndarray  # true where it was painted
    picture: np.ndarray  # 8-bit RGB, by which it is followed. The two cover `box`, at any size.
    erases: bool


@dataclass(frozen=True, eq=False)
class Review:
    claims: tuple[Claim, ...] = ()
    retouches: tuple[Retouch, ...] = ()
    keeps: bool = False  # the chosen objects are those that stay in the edited layer
    blurs: bool = False
    event_region: tuple[int, ...] | None = None  # x, y, width and height
    least_size: int = 0  # pixels of area
    least_length: float = 0  # seconds
    span: tuple[int, ...] | None = None  # the first and last frame to export
    any_change: bool = False  # makes an event, and not only an object that does something
    zones: tuple[Zone, ...] = ()
    setup: Setup = NO_SETUP
    scale: Scale | None = None

    @property
    def keeps_only(self) -> bool:
        """Whether only the chosen objects are in the objects' tables and pictures."""
        return self.keeps and any(each.is_chosen for each in self.claims)

    @property
    def changes_masks(self) -> bool:
        return bool(self.retouches) or any(each.is_rejected for each in self.claims)

    @property
    def edits_anything(self) -> bool:
        """In the edited layer."""
        return self.keeps or any(each.is_chosen for each in self.claims)

    @property
    def blurs_anything(self) -> bool:
        return self.blurs and self.edits_anything

    @property
    def filters_objects(self) -> bool:
        """In events."""
        return bool(self.event_region or self.least_size or self.zones or self.setup != NO_SETUP)


NO_REVIEW = Review()
