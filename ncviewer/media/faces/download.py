"""Fetches the face models from OpenCV Zoo. Nothing calls this unless the user asks."""

import hashlib
from collections.abc import Generator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from http.client import HTTPException
from pathlib import Path
from threading import Event
from urllib.request import urlopen

from ncviewer.errors import UserError
from ncviewer.media.faces import models
from ncviewer.media.output import Staging, write_bytes
from ncviewer.media.sources import Counting

ZOO = "https://github.com/opencv/opencv_zoo/raw/966be4cb6eefc2a4f586ed0581bf4bbaa2533070/models"
_PATIENCE = 10  # seconds of silence from the server
_CHUNK = 1 << 16


def downloading_models() -> Counting[Path]:
    """Yields bytes done and in all, and gives the folder. A file appears only once its hash is right."""
    folder = models.download_folder()
    wanted = [model for model in models.MODEL_FILES if not model.is_at(folder / model.name)]
    total, done = sum(model.size for model in wanted), 0
    for model in wanted:
        address = f"{ZOO}/{model.folder}/{model.name}"
        received = bytearray()
        for _ in _receiving(address, model.size, received):
            yield done + min(len(received), model.size), total
        if hashlib.sha256(received).hexdigest() != model.sha256:
            raise UserError(f"{address} did not give the expected file (its SHA-256 differs), so it was not kept.")
        with Staging(overwrite=True) as staging:
            write_bytes(staging.file(folder / model.name), bytes(received))
        done += model.size
    return folder


def _receiving(address: str, size: int, received: bytearray) -> Generator[None, None, None]:
    """Reads on a thread, so that progress is still reported while the server is silent."""
    cancelled = Event()

    def receive() -> None:
        with urlopen(address, timeout=_PATIENCE) as response:
            while len(received) <= size and not cancelled.is_set() and (chunk := response.read1(_CHUNK)):
                received.extend(chunk)

    with ThreadPoolExecutor(1) as pool:
        try:
            job: Future[None] = pool.submit(receive)
            yield
            while wait([job], timeout=0.1).not_done:
                yield
            job.result()
            yield
        except (OSError, HTTPException) as error:
            raise UserError(f"{address} could not be downloaded: {getattr(error, 'reason', error)}.") from None
        finally:
            cancelled.set()
