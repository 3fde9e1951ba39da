"""Writes the names as face regions into XMP sidecars. A photo itself is never written to."""

from contextlib import closing
from pathlib import Path, PurePosixPath

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.faces.cache import FeatureCache
from ncviewer.media.faces.scanning import digest_of
from ncviewer.media.output import Staging, write_bytes
from ncviewer.media.pictures.orientation import inverse, upright_size
from ncviewer.media.tags.library import Library, PhotoFile, Sidecar, read_packet
from ncviewer.media.tags.regions import Region, with_further
from ncviewer.media.tags.xmp import EMPTY, Packet
from ncviewer.workflows.cluster.grouping import Grouping
from ncviewer.workflows.cluster.people import People
from ncviewer.workflows.cluster.reading import is_file_of
from ncviewer.workflows.cluster.settings import ClusterExport
from ncviewer.workflows.cluster.tagged import area_of
from ncviewer.workflows.progress import Progress, Work

_MOST_COPIES = 1000  # of one file
_MOST_NAMED = 3  # photos that a warning names


def stage_sidecars(
    folder: Path, result: Grouping, people: People, staging: Staging, choices: ClusterExport
) -> Work[list[str]]:
    """Gives what there is to tell. `staging` may overwrite, which loses nothing: an existing sidecar is added to."""
    faces, library, written, left = result.faces, Library(), 0, []
    regions: dict[int, list[Region]] = {}
    for person in (each for each in people.people if each.name):
        for face in person.faces[faces.boxes[person.faces].any(axis=1)]:
            photo = int(faces.photo_numbers[face])
            regions.setdefault(photo, []).append(
                Region(area_of(faces.boxes[face], faces.photo_sizes[photo]), person.name)
            )
    with closing(FeatureCache()) as cache:
        for done, (photo, named) in enumerate(sorted(regions.items())):
            yield Progress("Writing names", done, len(regions))
            name = PurePosixPath(faces.photos[photo])
            try:
                if name.is_absolute() or ".." in name.parts:
                    raise InputError(f"{name} is not inside {folder}.")
                file = library.photo(folder / name)
                file_key = int(faces.file_keys[np.searchsorted(faces.photo_numbers, photo)])
                if not is_file_of(digest_of(file, cache), file_key, min(len(faces.photos), _MOST_COPIES)):
                    raise InputError(f"{name} has changed since this run. Run again first.")
                contents = _contents(file, library, named, faces.photo_sizes[photo].tolist())
            except InputError as error:
                left.append(str(error))
                continue
            for path, content in contents.items():
                write_bytes(staging.file(path), content)
            written += bool(contents)
    told = [
        f"Names were written beside {written:,} of the photos."
        if regions
        else "Nobody has a name, so none was written."
    ]
    told += [f"{len(regions) - written - len(left):,} had them already."] * (len(regions) > written + len(left))
    return told + [f"{len(left):,} got none: {' '.join(left[:_MOST_NAMED])}"] * bool(left)


def _contents(file: PhotoFile, library: Library, named: list[Region], size: list[int]) -> dict[Path, bytes]:
    """Of the sidecars that change."""
    tags, contents = file.tags(), {}
    if broken := next((each for each in file.troubles if each.path.suffix.lower() == ".xmp"), None):
        raise InputError(f"{broken.path.name} {broken.reason}, so it is left as it is.")
    for sidecar in file.sidecars or [Sidecar(library.new_sidecar(file.path), [], None, False)]:
        # A new sidecar hides the photo's own regions from other programs, so it takes them over.
        try:
            packet = read_packet(sidecar.path) if file.sidecars else Packet(EMPTY)
        except ValueError as error:
            raise InputError(f"{sidecar.path.name} {error}, so it is left as it is.") from None
        if not file.sidecars and sidecar.path.exists():
            raise InputError(f"{sidecar.path.name} is in the way.")
        orientation = tags.orientation_of(sidecar)
        regions = [
            each.turned(inverse(orientation))
            for each in (named if file.sidecars else with_further(named, tags.regions))
        ]
        if packet.name_faces(regions, upright_size((size[0], size[1]), orientation)):
            contents[sidecar.path.resolve()] = bytes(packet)
    return contents
