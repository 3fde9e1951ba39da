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


@dataclass(frozen=True)
class RestoreExport(Settings):
    save_error: bool = option(
        False,
        "Save the error too",
        "Also write what was taken out of each picture, as NAME-error; mid-grey is nothing.",
    )
