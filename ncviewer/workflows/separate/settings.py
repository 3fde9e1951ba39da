"""What a person can choose when separating footage, and when exporting the layers."""

import re
from dataclasses import dataclass, replace

from ncviewer.errors import InputError
from ncviewer.media.formats import LAYER_FORMATS
from ncviewer.workflows.options import Settings, option
from ncviewer.workflows.separate.measures.scale import Scale
from ncviewer.workflows.separate.zones.shapes import Zone, check_names, check_shape
from ncviewer.workflows.solver_settings import SolverSettings

LAYERS = ("background", "foreground", "mask", "residual", "edited")
DEFAULT_SENSITIVITY = 50
MOST_COUNTED = 400  # as many as a frame's regions that are looked at


@dataclass(frozen=True)
class SeparateSettings(SolverSettings):
    sensitivity: int = option(
        DEFAULT_SENSITIVITY,
        "Mask sensitivity",
        "From 0 to 100. Higher finds fainter objects, and more noise and shadows with them.",
        minimum=0,
        maximum=100,
        live=True,
    )
    camera: str = option(
        "auto",
        "Camera",
        "How it moves. fixed: it stays in place, or shakes; panning: it pans, tilts or zooms from one spot; "
        "walking: it is carried along, or follows a subject; auto: found for each shot.",
        choices=("auto", "fixed", "panning", "walking"),
    )
    quality: str = option(
        "auto",
        "Quality",
        "How much use is made of the vision models. fast: none; best: they refine every shot, which takes several "
        "times as long; auto: they refine only what is in doubt, if they are installed.",
        choices=("fast", "auto", "best"),
    )
    first_frame: int = option(0, "First frame", "Start at this frame. Frames are numbered from 0.", minimum=0)
    last_frame: int | None = option(None, "Last frame", "End with this frame.", minimum=0, unset="the end")
    step: int = option(1, "Step", "Take one frame in this many.", minimum=1)
    crop: tuple[int, ...] | None = option(
        None,
        "Crop",
        "Use only this rectangle, in pixels from the top left.",
        parts=("X", "Y", "WIDTH", "HEIGHT"),
        minimum=0,
        unset="whole picture",
    )
    grey: bool = option(False, "Grey", "Drop the colour. The layers come out grey.")
    window: int = option(
        3000,
        "Window length",
        "Longer footage is solved in overlapping windows of this many frames. "
        "What stays put for a whole window becomes background.",
        minimum=20,
        advanced=True,
    )
    whole_matrix: int | None = option(
        None,
        "Whole-matrix width",
        "Solve one matrix of every frame, scaled to this many pixels across, as the paper does. "
        "Memory then grows with length.",
        minimum=8,
        unset="not used",
        advanced=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.last_frame is not None and self.last_frame <= self.first_frame:
            raise InputError(f"The last frame ({self.last_frame}) must come after the first ({self.first_frame}).")
        if self.crop is not None and min(self.crop[2:]) < 1:
            raise InputError("The crop's width and height must be at least 1.")

    def unused_options(self) -> set[str]:
        return super().unused_options() | ({"quality"} if self.whole_matrix else set())


@dataclass(frozen=True)
class ExportSettings(Settings):
    layers: tuple[str, ...] = option(
        LAYERS[:3],
        "Layers",
        "What to write. The foreground is the cut-out, the residual is the signed difference E, "
        "and the edited layer is the clip without the chosen objects.",
        choices=LAYERS,
    )
    format: str = option(
        "mp4",
        "Format",
        "; ".join(f"{name}: {each.label}" for name, each in LAYER_FORMATS.items()) + ".",
        choices=tuple(LAYER_FORMATS),
    )
    still: bool = option(True, "Clean still", "Also write one picture of the empty scene.")
    tables: bool = option(True, "Tables", "Also write the activity, the events and the convergence history as CSV.")
    tracks: bool = option(False, "Tracks", "Also write each object's box, centre and area in each frame as CSV.")
    heat_map: bool = option(False, "Heat map", "Also write a picture of where objects were for longest.")
    paths: bool = option(False, "Paths", "Also write the clean still with each object's path and number.")
    clips: bool = option(
        False, "Event clips", "Also cut out each event, with any removal or blur; else without re-encoding if possible."
    )
    margin: float = option(1.0, "Margin in seconds", "Seconds before and after each event.", minimum=0)
    measures: bool = option(
        False,
        "Measures",
        "Also write each object's distance, speed and time at rest, and its time in each zone, as CSV.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.layers or self.still or self.tables or self.clips or self.shows_objects):
            raise InputError("There is nothing to export. Choose a layer, the still or the tables.")

    @property
    def shows_objects(self) -> bool:
        return self.tracks or self.heat_map or self.paths or self.measures


@dataclass(frozen=True)
class EventSettings(Settings):
    """Those that are left out stay as the project has them."""

    event_region: tuple[int, ...] | None = option(
        None,
        "Event region",
        "Only objects that touch this rectangle make an event.",
        parts=("X", "Y", "WIDTH", "HEIGHT"),
        minimum=0,
        unset="whole picture",
    )
    least_size: int | None = option(
        None, "Least size", "Only objects that cover so many pixels make an event.", minimum=0, unset="any"
    )
    least_length: float | None = option(
        None, "Least length", "Events of fewer seconds are left out.", minimum=0, unset="any"
    )
    any_change: bool | None = option(
        None, "Any change", "Let any change make an event: also weather, light, and what has come to rest."
    )
    zone: tuple[str, ...] | None = option(
        None,
        "Zone",
        "A named part of the picture, for events and measures. Give one flag for each. "
        "A SHAPE is X,Y,WIDTH,HEIGHT, or the X,Y of each corner.",
        unset="none",
        repeated="NAME:SHAPE",
    )

    @property
    def zones(self) -> tuple[Zone, ...]:
        return tuple(map(Zone.parse, self.zone or ()))

    def __post_init__(self) -> None:
        super().__post_init__()
        check_names(self.zones)
        if self.event_region is not None and min(self.event_region[2:]) < 1:
            raise InputError("The event region's width and height must be at least 1.")


@dataclass(frozen=True)
class ReviewSettings(EventSettings):
    """What the window does with the mouse. Objects have the numbers that the tracks give them."""

    remove: tuple[int, ...] | None = option(
        None, "Remove", "Take these objects out of the edited layer, as in 3,5.", unset="none"
    )
    keep: tuple[int, ...] | None = option(None, "Keep", "Take all but these out of the edited layer.", unset="all")
    blur: bool | None = option(None, "Blur", "Blur objects in place of taking them out; by itself, blur them all.")
    not_objects: tuple[int, ...] | None = option(
        None, "Not objects", "Clear these from every mask, table and event.", unset="none"
    )
    join: tuple[str, ...] | None = option(
        None, "Join", "Make each group one object with its lowest number, as in 3+5,7+8+9.", unset="none"
    )
    cut: tuple[str, ...] | None = option(
        None, "Cut", "3@120 makes object 3 a new one from frame 120 on. Cuts come before joins.", unset="none"
    )
    span: tuple[int, ...] | None = option(
        None,
        "Span",
        "Export only these frames. All are still solved.",
        parts=("FIRST", "LAST"),
        minimum=0,
        unset="all",
    )
    count: int | None = option(
        None,
        "Count",
        "How many animals there are. Each gets one track, from the first frame to the last.",
        minimum=1,
        maximum=MOST_COUNTED,
        unset="not known",
    )
    arena: tuple[float, ...] | None = option(
        None, "Arena", "Objects are only within this shape: X,Y,WIDTH,HEIGHT, or each corner's X,Y.", unset="anywhere"
    )
    scale: str | None = option(None, "Scale", "100=10cm says that 100 pixels are 10 cm.", unset="pixels")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.arena is not None:
            check_shape(self.arena, "The arena")
        if self.scale is not None:
            Scale.parse(self.scale)
        if self.remove and self.keep:
            raise InputError("Give either the objects to remove or those to keep, not both.")
        if self.span and self.span[0] > self.span[1]:
            raise InputError(f"The span's last frame ({self.span[1]}) comes before its first ({self.span[0]}).")
        for name, pattern, example in (("join", r"\d{1,9}(\+\d{1,9})+", "3+5"), ("cut", r"\d{1,9}@\d{1,9}", "3@120")):
            for text in getattr(self, name) or ():
                if not re.fullmatch(pattern, text, re.ASCII):
                    raise InputError(f"A {name} is written as in {example}, not {text!r}.")

    @property
    def names_objects(self) -> bool:
        return any((self.remove, self.keep, self.not_objects, self.join, self.cut))

    @property
    def edits_objects(self) -> bool:
        return bool(self.remove or self.keep or self.blur)

    def with_edited(self, choices: ExportSettings, layers_were_given: bool, was_edited: bool = False) -> ExportSettings:
        """Choosing objects, now or earlier, asks for the edited layer. Doing so now must not go without effect."""
        if "edited" in choices.layers or not (self.edits_objects or was_edited):
            return choices
        if not layers_were_given:
            return replace(choices, layers=(*choices.layers, "edited"))
        if self.edits_objects and not choices.clips:
            raise InputError(
                "Removing, keeping and blurring change only the edited layer and the event clips. "
                "Add edited to the layers."
            )
        return choices
