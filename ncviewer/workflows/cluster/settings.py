"""What can be chosen about a clustering and its export."""

from dataclasses import dataclass
from pathlib import Path

from ncviewer.workflows.options import Settings, option
from ncviewer.workflows.solver_settings import SolverSettings


@dataclass(frozen=True)
class ClusterSettings(SolverSettings):
    clusters: int | None = option(
        None, "People or groups", "How many people, or kinds of thing, there are, if you know.", minimum=1
    )
    outliers: bool = option(
        True, "Flag outliers", "Set aside faces that fit nobody. If off, every face goes to its nearest person."
    )
    features: str = option(
        "auto",
        "Features",
        "What is compared: faces, found and recognised in everyday photos; lighting, for aligned crops under changing "
        "light; things, for any other pictures, with the vision models; shapes, for objects on a plain ground; "
        "or plain pixels, as in the paper. "
        "Auto looks at the photos and chooses.",
        choices=("auto", "pixels", "lighting", "shapes", "faces", "things"),
    )
    models: Path | None = option(
        None, "Model folder", "A folder that holds the models’ files.", unset="those installed", advanced=True
    )
    error_norm: str = option(
        "l21",
        "Error norm",
        "l21 suits whole pictures that are wrong. l1 suits scattered wrong pixels, and is much slower on pixels.",
        choices=("l21", "l1"),
        advanced=True,
    )


@dataclass(frozen=True)
class ClusterExport(Settings):
    copies: bool = option(
        True, "Copies by person", "Copy the photos into people/, with a folder a person and outliers."
    )
    sheets: bool = option(True, "Contact sheets", "Draw each person's faces on a sheet, in sheets/.")
    affinity: bool = option(True, "Affinity", "Write the affinity matrix as a picture and as a NumPy array.")
    write_xmp: bool = option(
        False,
        "Names beside the photos",
        "Write the names as face regions into XMP sidecars next to the photos, for other programs to read. "
        "The photos themselves are never changed.",
    )
    confirmed_only: bool = option(
        False,
        "Only confirmed names beside the photos",
        "Write a name into a sidecar only for a face that you kept or assigned, or that was tagged. "
        "Guesses that ncviewer wrote earlier are withdrawn.",
    )
