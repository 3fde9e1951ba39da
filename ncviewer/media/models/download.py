"""Fetches models from their makers. Nothing calls this unless the user asks.

huggingface_hub gives the addresses and the client, and with them mirrors, proxies and certificates. The bytes are read
here, because its `hf_hub_download` cannot be cancelled and throws away an interrupted file.
"""

import threading
import time
from collections.abc import Sequence
from http import HTTPStatus
from pathlib import Path

from ncviewer.errors import UserError
from ncviewer.media.models.catalogue import Model, ModelFile
from ncviewer.media.models.store import download_folder, is_intact, partial_path
from ncviewer.media.sources import Counting

_REPORT_SECONDS = 0.1
_PARTING_SECONDS = 1.0  # that a cancel waits for a transfer; one with a silent server ends by itself later


def downloading(models: Sequence[Model]) -> Counting[dict[str, str]]:
    """Yields bytes done and in all, and gives a message for each model that failed, by its name.

    They are fetched side by side, so that a slow or failing one holds up no other.
    """
    cancelled = threading.Event()
    transfers = [_Transfer(model, cancelled) for model in models]
    total = sum(model.size for model in models)
    yield 0, total
    try:
        for transfer in transfers:
            transfer.start()
        for transfer in transfers:
            while transfer.is_alive():
                transfer.join(_REPORT_SECONDS)
                yield sum(each.done for each in transfers), total
    finally:
        cancelled.set()
        deadline = time.monotonic() + _PARTING_SECONDS
        for transfer in filter(_Transfer.is_alive, transfers):
            transfer.join(max(deadline - time.monotonic(), 0))
    return {each.model.name: each.failure for each in transfers if each.failure}


class _Transfer(threading.Thread):
    def __init__(self, model: Model, cancelled: threading.Event) -> None:
        super().__init__(name="ncviewer download", daemon=True)
        self.model, self._cancelled = model, cancelled
        self.failure: str | None = None
        self._received = dict.fromkeys(model.files, 0)

    @property
    def done(self) -> int:
        return sum(self._received.values())

    def run(self) -> None:
        from filelock import FileLock

        folder = download_folder(self.model)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with FileLock(folder.with_suffix(".lock")):  # another window may be fetching the same
                for file in self.model.files:
                    if not is_intact(folder / file.name, file):
                        self._fetch(file)
                    self._received[file] = file.size
        except Exception as error:
            cause = f"{error.filename or folder}: {error.strerror}" if isinstance(error, OSError) else error
            self.failure = f"The model {self.model.title} could not be downloaded. {cause}."

    def _fetch(self, file: ModelFile) -> None:
        from huggingface_hub import hf_hub_url

        model, partial, causes = self.model, partial_path(self.model, file), []
        addresses = [hf_hub_url(model.repository, file.name, revision=model.revision)]
        addresses += [f"{model.second_source}/{file.name}"] if model.second_source else []
        for address in addresses:
            cause = self._try(address, file, partial)
            if cause is None:
                partial.replace(download_folder(model) / file.name)
                return
            causes.append(f"{address} {cause}")
        raise UserError("; ".join(causes))

    def _try(self, address: str, file: ModelFile, partial: Path) -> str | None:
        """Gives what went wrong. It goes on for as long as each attempt brings more of the file."""
        most = 0
        while not self._cancelled.is_set():
            before = _size(partial)
            cause = self._receive(address, file, partial) if before < file.size else None
            if is_intact(partial, file):
                return None
            if cause is None and not self._cancelled.is_set():
                partial.unlink(missing_ok=True)
                cause = "did not give the expected file (its SHA-256 differs), so it was not kept"
                if before > most:  # the fault may lie in what was there from earlier
                    continue
            if _size(partial) <= max(most, before):
                return cause or "was cancelled"
            most = _size(partial)
        return "was cancelled"

    def _receive(self, address: str, file: ModelFile, partial: Path) -> str | None:
        from huggingface_hub import constants, get_session

        have = _size(partial)
        headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={have}-"} if have else {})
        try:
            with get_session().stream(
                "GET", address, headers=headers, timeout=constants.HF_HUB_DOWNLOAD_TIMEOUT, follow_redirects=True
            ) as response:
                if not response.is_success:
                    return f"answered {response.status_code} {response.reason_phrase}"
                with partial.open("ab" if response.status_code == HTTPStatus.PARTIAL_CONTENT else "wb") as out:
                    for chunk in response.iter_bytes():
                        out.write(chunk)
                        self._received[file] = min(out.tell(), file.size)
                        if out.tell() > file.size or self._cancelled.is_set():
                            break
        except Exception as error:  # the client's kinds of error differ between releases of huggingface_hub
            if isinstance(error, OSError) and not isinstance(error, ConnectionError):
                raise  # the disk's fault, which another source would not mend
            return f"could not be read ({str(error).rstrip('.') or type(error).__name__})"
        return None


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0
