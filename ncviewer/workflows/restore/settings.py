"""What a person can choose when restoring."""

from dataclasses import dataclass

from ncviewer.workflows.options import Settings, option
from ncviewer.workflows.solver_settings import SolverSettings


@dataclass(frozen=True)
class RestoreSettings(SolverSettings):
    model: str = option(
        "patches",
        "Model",
        "For a picture by itself: low rank in groups of similar patches, which suits photos, or in the whole picture, "
        "as in the paper.",
        choices=("patches", "whole"),
    )
    fill_transparent: bool = option(
        True,
        "Fill transparent pixels",
        "With no mask, take pixels that are more than half transparent as missing. Off keeps the transparency.",
    )
    dust_size: int | None = option(
        None,
        "Dust size",
        "The width in pixels of the widest speck to look for. Left out, it is 12, or 1/200 of the picture's longer "
        "side if that is more.",
        minimum=2,
        maximum=128,
    )
    dust_strength: int = option(
        50,
        "Dust strength",
        "How readily a speck or a line is taken for dust, from 0, which takes none, to 100. From 75 on, even a picture "
        "that seems clean is taken for dusty, and its stars and lamps may go.",
        minimum=0,
        maximum=100,
    )
    texture: bool = option(
        True,
        "Continue the texture",
        "Give filled holes the grain around them. Off leaves them smooth, which scores a higher PSNR.",
    )


@dataclass(frozen=True)
class RestoreExport(Settings):
    save_error: bool = option(
        False,
        "Save the error too",
        "Also write what was taken out of each picture, as NAME-error; mid-grey is nothing.",
    )
    save_mask: bool = option(
        False,
        "Save the mask too",
        "Also write the pixels that were repaired in each picture, in white, as NAME-mask.png.",
    )
