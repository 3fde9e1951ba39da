"""From a folder to its faces."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from engine.running import core_count
from ncviewer.errors import InputError
from ncviewer.media.faces.crops import Crops
from ncviewer.media.faces.records import Reader
from ncviewer.media.faces.scanning import Photo, Scan, scanning
from ncviewer.media.finding import Found, finding_pictures
from ncviewer.workflows.cluster.grouping import Faces, Grouping
from ncviewer.workflows.progress import Progress, Work, relay

T = TypeVar("T")

TABLE_NAME = "clusters.csv"
AFFINITY_PICTURE = "affinity.png"


def list_photos(folder: Path) -> Work[Found]:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder of photos." if folder.exists() else f"{folder} does not exist.")
    return (yield from relay(finding_pictures(folder, recursive=True), lambda at: Progress("Listing photos", *at)))


def read_photos(stage: str, paths: Sequence[Path], reader: Reader) -> Work[Scan]:
    return relay(scanning(paths, reader, core_count()), lambda at: Progress(stage, *at))


def spread(items: Sequence[T], most: int) -> list[T]:
    """A fixed sample, in order. It is random, since even steps can keep time with a set's order of lightings."""
    return [items[place] for place in np.sort(np.random.default_rng(0).permutation(len(items))[:most])]


def faces_of(folder: Path, photos: Sequence[Photo], names: tuple[str, ...]) -> Faces:
    """With their file keys for keys."""
    no_box = np.zeros((1, 4), np.int32)
    copies: Counter[bytes] = Counter()
    keys = []
    for photo in photos:
        keys += [_key(photo.digest, copies[photo.digest], place) for place in range(len(photo.record.crops))]
        copies[photo.digest] += 1
    records = [photo.record for photo in photos]
    return Faces(
        photos=tuple(photo.path.relative_to(folder).as_posix() for photo in photos),
        photo_sizes=np.array([record.size for record in records], np.int32),
        photo_numbers=np.repeat(np.arange(len(records), dtype=np.int32), [len(record.crops) for record in records]),
        boxes=np.vstack([record.boxes if len(record.boxes) else no_box for record in records]),
        keys=np.array(keys, np.uint64),
        file_keys=np.array(keys, np.uint64),
        turns=np.array([turn for record in records for turn in record.turns], np.uint8),
        names=names,
        crops=Crops.packed([crop for record in records for crop in record.crops]),
    )


def is_file_of(digest: bytes, file_key: int, most_copies: int) -> bool:
    """Whether the file key of a photo's first face came from this digest."""
    return any(_key(digest, copy, 0) == file_key for copy in range(most_copies))


def count_new_photos(folder: Path, result: Grouping) -> Work[int]:
    """By name. One that was only moved counts too, since the run no longer says where it is."""
    seen = {*result.faces.photos, *(each.path.as_posix() for each in result.skipped)}
    return sum(each.relative_to(folder).as_posix() not in seen for each in (yield from list_photos(folder)).paths)


def _key(digest: bytes, copy: int, place: int) -> int:
    """Pixel features take a photo for its most prominent face, so both have place 0. Saved projects depend on this."""
    return int.from_bytes(hashlib.sha256(digest + f"{copy} {place}".encode()).digest()[:8])
