"""Unsaved work, kept up to date on disk so that it outlives a crash.

Results are large and change seldom; edits are small and change often. So each has its own file.
"""

import json
import shutil
import uuid
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Self

from ncviewer.folders import state_folder

if TYPE_CHECKING:
    from ncviewer.project.document import Document
    from ncviewer.project.model import AnyProject
    from ncviewer.workflows.progress import Work


class Autosave:
    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or _all_autosaves() / uuid.uuid4().hex
        self.lock_path = self.folder.with_suffix(".lock")
        self._edits, self._runs, self._about = (self.folder / name for name in ("edits", "runs", "about.json"))
        self._written_runs: object = None

    @classmethod
    def on_disk(cls) -> list[Self]:
        return [cls(about.parent) for about in sorted(_all_autosaves().glob("*/about.json"))]

    @property
    def name(self) -> str:
        return self._described().get("name", "an earlier project")

    def write(self, project: "AnyProject", name: str, file: Path | None) -> "Work[None]":
        from ncviewer.media.output import Staging, write_bytes
        from ncviewer.project.files import save_project
        from ncviewer.project.revisions import Revisions

        about = {"name": name, "file": str(file or ""), "revision": file and project.revisions.of(file)}
        project = replace(project, revisions=Revisions())  # these files are nobody else's, and a save may be under way
        yield from save_project(replace(project, runs=()), self._edits)
        with Staging(overwrite=True) as staging:
            write_bytes(staging.file(self._about), json.dumps(about).encode())
        if project.runs is not self._written_runs:
            yield from save_project(project, self._runs)
            self._written_runs = project.runs

    def read(self) -> "Work[Document]":
        from ncviewer.project.document import Document
        from ncviewer.project.files import open_project
        from ncviewer.project.revisions import UNKNOWN

        project = yield from open_project(self._edits)
        if self._runs.exists():
            solved = yield from open_project(self._runs)
            # The crash may have come between writing the two files.
            is_kept = any(run.number == project.shown for run in solved.runs)
            project = replace(project, runs=solved.runs, shown=project.shown if is_kept else solved.shown)
        about = self._described()
        if file := about.get("file"):  # which may have been saved again since the crash
            project.revisions.note(Path(file), about.get("revision") or UNKNOWN)
        return Document(project, Path(file) if file else None, saved=False)

    def discard(self) -> None:
        self._written_runs = None
        shutil.rmtree(self.folder, ignore_errors=True)

    def _described(self) -> dict[str, str]:
        try:
            return json.loads(self._about.read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return {}


def _all_autosaves() -> Path:
    return state_folder() / "autosaves"
