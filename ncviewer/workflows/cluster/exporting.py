"""Writes a clustering out, with the user's decisions applied."""

from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath

import cv2
import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.exports.record import EXPORT_MARK, Kind
from ncviewer.media.exports.staging import ExportStaging
from ncviewer.media.names import UniqueNames
from ncviewer.media.output import Staging, copy_original, write_bytes, writing
from ncviewer.media.pictures import write_picture
from ncviewer.media.tables import write_table
from ncviewer.workflows.cluster.affinity import affinity, affinity_picture, arrange
from ncviewer.workflows.cluster.decisions import NOBODY, Decisions
from ncviewer.workflows.cluster.drawn_faces import with_drawn_faces
from ncviewer.workflows.cluster.grouping import Grouping
from ncviewer.workflows.cluster.people import People, resolve
from ncviewer.workflows.cluster.reading import AFFINITY_PICTURE, TABLE_NAME
from ncviewer.workflows.cluster.same_photos import check_same_photos
from ncviewer.workflows.cluster.settings import ClusterExport
from ncviewer.workflows.cluster.sheets import contact_sheets
from ncviewer.workflows.cluster.sidecars import stage_sidecars
from ncviewer.workflows.progress import Progress, Work

_HEADER = ("file", "cluster", "nearest_cluster", "outlier", "outlier_score", "name", "x", "y", "width", "height")
_OUTLIERS = "outliers"
_MOST_IN_MATRIX = 4000  # faces; 64 MB
_PICTURE_SIDES = (600, 2000)


def export_targets(out: Path, choices: ClusterExport) -> list[Path]:
    wanted = {
        TABLE_NAME: True,
        "people": choices.copies,
        "sheets": choices.sheets,
        AFFINITY_PICTURE: choices.affinity,
        "affinity.npz": choices.affinity,
    }
    return [out / name for name, is_wanted in wanted.items() if is_wanted]


def check_export(
    folder: Path, out: Path, choices: ClusterExport, overwrite: bool = False, spared: Sequence[Path] = ()
) -> None:
    """Refuses what `export` would, so that it can be done before the solve."""
    staging = ExportStaging(out, Kind.PEOPLE, overwrite, (folder, *spared))
    for target in export_targets(out, choices):
        staging.check(target)
        # Marking it as an export would hide its photos from later runs.
        if target.is_dir() and not (target / EXPORT_MARK).exists() and any(target.iterdir()):
            raise InputError(f"{target} is not from an earlier export, so it is never replaced. Choose another place.")


def export(
    folder: Path,
    result: Grouping,
    decisions: Decisions,
    out: Path,
    choices: ClusterExport,
    overwrite: bool = False,
    spared: Sequence[Path] = (),
) -> Work[list[str]]:
    """`folder` holds the photos; only copies and sidecars need them to be there. Gives what there is to tell."""
    check_export(folder, out, choices, overwrite, spared)
    result = with_drawn_faces(result, decisions.drawn)
    yield from check_same_photos(folder, result.faces)
    people = resolve(result, decisions)
    inputs = folder, *spared, *(folder / photo for photo in result.faces.photos)
    # All files of an earlier export show its own table's people, so all are stale beside a new one.
    staging = ExportStaging(out, Kind.PEOPLE, overwrite, inputs, is_stale=lambda name, origin: True)
    with Staging(overwrite=True) as beside_photos, staging:
        yield Progress("Writing the table")
        write_table(staging.file(out / TABLE_NAME), _HEADER, _rows(result, people))
        if choices.copies:
            yield from _copy_photos(folder, result, people, _marked(staging.folder(out / "people")))
        if choices.sheets:
            yield from _draw_sheets(result, people, _marked(staging.folder(out / "sheets")))
        if choices.affinity:
            yield Progress("Writing the affinity")
            write_picture(staging.file(out / AFFINITY_PICTURE), _affinity_picture(result, people))
            yield Progress("Writing the affinity")
            _write_affinity(staging.file(out / "affinity.npz"), result)
        told = (yield from stage_sidecars(folder, result, people, beside_photos, choices)) if choices.write_xmp else []
        yield Progress("Finishing")
    return told


def _rows(result: Grouping, people: People) -> Iterator[list[object]]:
    flags_outliers = people.threshold < 1
    faceless = set(people.faceless.tolist())
    columns = people.person_of.tolist(), people.nearest.tolist(), result.scores.tolist(), result.faces.boxes.tolist()
    for face, (person, nearest, score, box) in enumerate(zip(*columns, strict=True)):
        placed = person != NOBODY
        yield [
            result.faces.file(face),
            person if placed else None,
            nearest if nearest != NOBODY else None,
            not placed and (flags_outliers or face not in faceless),
            round(score, 5),
            people.by_id[person].name if placed else None,
            *(box if any(box) else [None] * 4),
        ]


def _albums(people: People) -> list[tuple[str, str, np.ndarray]]:
    """The title, file name and faces of each person and of the outliers."""
    names = UniqueNames(reserved=(_OUTLIERS,))
    albums = [(person.title, names.folder(person.title), person.faces) for person in people.people if person.count]
    return [*albums, ("Outliers", _OUTLIERS, people.outliers)] if len(people.outliers) else albums


def _marked(staged: Path) -> Path:
    write_bytes(staged / EXPORT_MARK, b"ncviewer made this folder, and leaves it out when it looks for photos.\n")
    return staged


def _copy_photos(folder: Path, result: Grouping, people: People, target: Path) -> Work[None]:
    albums = {name: np.unique(result.faces.photo_numbers[faces]) for _, name, faces in _albums(people)}
    # A bystander does not make an outlier of a photo in which somebody has a person.
    unclaimed = np.setdiff1d(albums.pop(_OUTLIERS, ()), result.faces.photo_numbers[people.person_of != NOBODY])
    albums |= {_OUTLIERS: unclaimed} if len(unclaimed) else {}
    done, total = 0, sum(map(len, albums.values()))
    for name, photos in albums.items():
        with writing(target / name):
            (target / name).mkdir()
        files = UniqueNames()
        for photo in (PurePosixPath(result.faces.photos[number]) for number in photos):
            if photo.is_absolute() or ".." in photo.parts:
                raise InputError(f"{photo} is not inside {folder}, so it is not copied.")
            copy_original(folder / photo, target / name / files.file(photo.name))
            done += 1
            yield Progress("Copying photos", done, total)


def _draw_sheets(result: Grouping, people: People, target: Path) -> Work[None]:
    albums, files = _albums(people), UniqueNames()
    for done, (title, name, faces) in enumerate(albums):
        for page, sheet in enumerate(contact_sheets(title, faces, result.faces), 1):
            write_picture(target / files.file(f"{name}.jpg" if page == 1 else f"{name}, page {page}.jpg"), sheet)
            yield Progress("Drawing contact sheets", done, len(albums))


def _affinity_picture(result: Grouping, people: People) -> np.ndarray:
    order, (least, most) = arrange(people).order, _PICTURE_SIDES
    picture = affinity_picture(result, order, order, most)
    zoom = -(-least // len(picture))
    enlarged = picture.repeat(zoom, axis=0).repeat(zoom, axis=1)
    return cv2.cvtColor(cv2.applyColorMap(enlarged, cv2.COLORMAP_VIRIDIS), cv2.COLOR_BGR2RGB)


def _write_affinity(path: Path, result: Grouping) -> None:
    """In the order of the table's rows. `points` gives any entry, as (pᵢ·pⱼ)⁴, where the matrix is too large."""
    faces = np.arange(len(result.faces))
    arrays = {"points": result.points_of(faces)}
    if len(faces) <= _MOST_IN_MATRIX:
        arrays["affinity"] = affinity(result, faces, faces)
    with writing(path), path.open("wb") as file:
        np.savez(file, allow_pickle=False, **arrays)
