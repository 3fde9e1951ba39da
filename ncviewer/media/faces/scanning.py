"""Reads many photos on a thread a core, through the cache."""

import hashlib
from collections import deque
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from ncviewer.errors import InputError
from ncviewer.media.faces.cache import FeatureCache
from ncviewer.media.faces.records import Reader, Record
from ncviewer.media.sources import Counting, Skipped, reading, stamp_of
from ncviewer.media.tags.library import Library, PhotoFile

_MOST_THREADS = 8  # each holds a decoded photo and its own networks


@dataclass(frozen=True)
class Photo:
    file: PhotoFile
    digest: bytes  # of the file's bytes, and of its orientation if a sidecar changes that
    record: Record

    @property
    def path(self) -> Path:
        return self.file.path


@dataclass(frozen=True)
class Scan:
    photos: tuple[Photo, ...]  # in the order given
    skipped: tuple[Skipped, ...]


def scanning(paths: Sequence[Path], reader: Reader, threads: int) -> Counting[Scan]:
    """What has been read stays in the cache even if the scan is cancelled."""
    threads = min(threads, _MOST_THREADS)
    outcomes: dict[Path, Photo | Skipped] = {}
    waiting, library = deque(paths), Library()
    running: dict[Future[Record], tuple[PhotoFile, bytes]] = {}
    with closing(FeatureCache()) as cache, ThreadPoolExecutor(threads) as pool:
        try:
            while waiting or running:
                if waiting and len(running) < 2 * threads:
                    path = waiting.popleft()
                    try:
                        file = library.photo(path)
                        digest = digest_of(file, cache)
                    except InputError as error:
                        outcomes[path] = Skipped.because(path, error)
                    else:
                        if record := cache.record(digest, reader.kind):
                            outcomes[path] = Photo(file, digest, record)
                        else:
                            running[pool.submit(reader.read, file)] = file, digest
                else:
                    for job in wait(running, 0.2, FIRST_COMPLETED).done:
                        file, digest = running.pop(job)
                        outcomes[file.path] = _collected(job, file, digest, reader.kind, cache)
                yield len(outcomes), len(paths)
        finally:
            pool.shutdown(cancel_futures=True)
    ordered = [outcomes[path] for path in paths]
    return Scan(
        tuple(each for each in ordered if isinstance(each, Photo)),
        tuple(each for each in ordered if isinstance(each, Skipped)),
    )


def digest_of(photo: PhotoFile, cache: FeatureCache) -> bytes:
    path, stamp = photo.path, stamp_of(photo.path)
    digest = cache.digest(path, stamp)
    if digest is None:
        with reading(path, "a picture"), path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").digest()[:16]
        cache.keep_digest(path, stamp, digest)
    return digest if photo.turned_to is None else digest + bytes([photo.turned_to])


def _collected(job: Future[Record], file: PhotoFile, digest: bytes, kind: str, cache: FeatureCache) -> Photo | Skipped:
    try:
        record = job.result()
    except InputError as error:
        return Skipped.because(file.path, error)
    cache.keep_record(digest, kind, record)
    return Photo(file, digest, record)
