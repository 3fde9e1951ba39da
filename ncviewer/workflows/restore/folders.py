"""Reads a folder of pictures, and finds those that are aligned."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.restoration import FEWEST_ALIGNED, aligned_steps
from ncviewer.errors import InputError
from ncviewer.media.depth import to_depth, to_rgb, white_of
from ncviewer.media.finding import finding_pictures
from ncviewer.media.pictures import Picture, read_picture
from ncviewer.media.sources import Skipped, digest_of
from ncviewer.workflows.progress import Progress, Work, relay

MOST_BYTES = 3 * 2**30  # of a folder's pixels; the result takes as much again


def read_folder(folder: Path) -> Work[tuple[dict[Path, Picture], dict[Path, bytes], list[Skipped]]]:
    """Each picture as it is in its file, each file's digest, and the files that are no pictures."""
    found = yield from relay(finding_pictures(folder), lambda count: Progress("Finding pictures", *count))
    pictures, digests, skipped, size = {}, {}, list(found.skipped), 0
    for done, path in enumerate(found.paths):
        yield Progress("Reading pictures", done, len(found.paths))
        try:
            digests[path] = digest_of(path)
            pictures[path] = read_picture(path, keep_profile=True)
        except InputError as error:
            skipped.append(Skipped.because(path, error))
            continue
        size += pictures[path].pixels.nbytes
        if size > MOST_BYTES:
            raise InputError(
                f"The pictures in {folder} take more than {MOST_BYTES / 2**30:g} GiB unpacked, which is the limit. "
                "Use fewer. For the frames of one scene, `ncviewer separate` takes any number."
            )
    if not pictures:
        example = f" {skipped[0].path.name} {skipped[0].reason}." if skipped else ""
        raise InputError(f"{folder} holds no pictures that can be read.{example}")
    return pictures, digests, skipped


def usual_size(pictures: Sequence[Picture]) -> tuple[int, int]:
    return Counter(each.full_size for each in pictures).most_common(1)[0][0]


def find_stack(pictures: Sequence[Picture]) -> Work[list[int]]:
    """The places of the aligned pictures, if they are at least half: a few like shots in an album are not to blend."""
    fewest, usual = max(FEWEST_ALIGNED, len(pictures) / 2), usual_size(pictures)
    places = [place for place, each in enumerate(pictures) if each.full_size == usual]
    if len(places) < fewest:
        return []
    steps = aligned_steps(
        [pictures[each].pixels for each in places], lambda index: transparent_in(pictures[places[index]])
    )
    aligned = yield from relay(steps, lambda done: Progress("Checking the alignment", done, 2 * len(places)))
    return [places[each] for each in aligned] if len(aligned) >= fewest else []


def transparent_in(picture: Picture) -> np.ndarray | None:
    """Where it is more than half transparent, if anywhere."""
    clear = None if picture.alpha is None else picture.alpha < white_of(picture.alpha.dtype) / 2
    return clear if clear is not None and clear.any() else None


def make_alike(pictures: dict[Path, Picture], members: Sequence[Path], in_srgb: bool) -> Work[None]:
    """Brings the `members` to the greatest depth among them, to colour if any has it, and to one profile."""
    if in_srgb or len({pictures[path].profile for path in members}) > 1:
        for done, path in enumerate(members):
            yield Progress("Converting colours", done, len(members))
            if pictures[path].profile is not None:
                pictures[path] = read_picture(path)
    dtype = np.result_type(*{pictures[path].pixels.dtype for path in members})
    mixed = any(pictures[path].pixels.dtype != dtype for path in members)
    white = white_of(dtype) if mixed else max(pictures[path].white for path in members)
    colour = any(pictures[path].pixels.ndim == 3 for path in members)
    for path in members:
        picture = pictures[path]
        pixels = to_depth(picture.pixels, dtype, picture.white) if mixed else picture.pixels
        alpha = None if picture.alpha is None else to_depth(picture.alpha, dtype)
        pictures[path] = replace(picture, pixels=to_rgb(pixels) if colour else pixels, alpha=alpha, white=white)
