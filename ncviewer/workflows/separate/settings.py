"""What a person can choose when separating footage, and when exporting the layers."""

from dataclasses import dataclass

from ncviewer.errors import InputError
from ncviewer.media.formats import LAYER_FORMATS
from ncviewer.workflows.options import Settings, option
from ncviewer.workflows.solver_settings import SolverSettings

LAYERS = ("background", "foreground", "mask", "residual")
DEFAULT_SENSITIVITY = 50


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


@dataclass(frozen=True)
class ExportSettings(Settings):
    layers: tuple[str, ...] = option(
        LAYERS[:3],
        "Layers",
        "What to write. The foreground is the cut-out, and the residual is the signed difference E.",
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

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.layers or self.still or self.tables):
            raise InputError("There is nothing to export. Choose a layer, the still or the tables.")
