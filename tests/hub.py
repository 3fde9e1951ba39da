"""A server on loopback in place of the Hugging Face Hub and of OpenCV Zoo, which the tests never reach."""

import hashlib
import threading
from contextlib import contextmanager, suppress
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from ncviewer.media.models.catalogue import MODELS, ModelFile


class Hub:
    def __init__(self, monkeypatch, address):
        self._monkeypatch, self._address = monkeypatch, address
        self.held, self.asked = {}, []  # contents by path; each request's path and first byte
        self.cut_after, self.stalled = {}, set()  # by path: bytes after which a connection drops; those that hang there
        self.heeds_ranges, self.released = True, threading.Event()
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        template = address + "/{repo_id}/resolve/{revision}/{filename}"
        monkeypatch.setattr("huggingface_hub.constants.HUGGINGFACE_CO_URL_TEMPLATE", template)
        for name, model in MODELS.items():
            monkeypatch.setitem(MODELS, name, replace(model, second_source=model.second_source and f"{address}/zoo"))

    def path(self, name, place=-1):
        model = MODELS[name]
        return f"/{model.repository}/resolve/{model.revision}/{model.files[place].name}"

    def second_path(self, name):
        return f"/zoo/{MODELS[name].files[0].name}"

    def hold_small_files(self):
        """Makes the catalogue expect these, and serves them."""
        for name, model in MODELS.items():
            contents = [f"{name} {file.name} ".encode() * 5000 for file in model.files]
            files = [
                ModelFile(file.name, len(data), hashlib.sha256(data).hexdigest())
                for file, data in zip(model.files, contents, strict=True)
            ]
            self._monkeypatch.setitem(MODELS, name, replace(model, files=tuple(files)))
            self.held |= {self.path(name, place): data for place, data in enumerate(contents)}

    def answer(self, request):
        first = int(request.headers.get("Range", "bytes=0-")[6:-1]) * self.heeds_ranges
        self.asked.append((request.path, first))
        data = self.held.get(request.path)
        request.send_response(403 if data is None else 206 if first else 200)
        data = (data or b"")[first:]
        request.send_header("Content-Length", str(len(data)))
        request.end_headers()
        cut = self.cut_after.get(request.path, len(data))
        request.wfile.write(data[:cut])
        if request.path in self.stalled:
            self.released.wait(60)
            request.wfile.write(data[cut:])


@contextmanager
def serving(monkeypatch):
    from huggingface_hub import close_session

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            with suppress(ConnectionError):
                hub.answer(self)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        hub = Hub(monkeypatch, f"http://127.0.0.1:{server.server_port}")
        close_session()  # the next one heeds no_proxy
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield hub
        finally:
            hub.released.set()
            server.shutdown()
            thread.join()
            for each in threading.enumerate():
                if each.name == "ncviewer download" or "process_request_thread" in each.name:
                    each.join()
            close_session()
