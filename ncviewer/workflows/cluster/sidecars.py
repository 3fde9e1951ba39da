"""Writes the names as face regions into XMP sidecars. A photo itself is never written to."""

from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path, PurePosixPath

from ncviewer.errors import InputError
from ncviewer.media.faces.cache import FeatureCache
from ncviewer.media.output import Staging, write_bytes
from ncviewer.media.tags.drafts import Draft, ShotFiles, open_shot
from ncviewer.media.tags.library import Library, PhotoFile
from ncviewer.workflows.cluster.face_names import Author, FaceName, face_names
from ncviewer.workflows.cluster.grouping import Grouping
from ncviewer.workflows.cluster.people import People
from ncviewer.workflows.cluster.reconciling import Reconciler
from ncviewer.workflows.cluster.same_photos import has_boxes_in_place
from ncviewer.workflows.cluster.settings import ClusterExport
from ncviewer.workflows.cluster.sidecar_report import SidecarReport, changes_between, labels_in
from ncviewer.workflows.progress import Progress, Work


def stage_sidecars(
    folder: Path, result: Grouping, people: People, staging: Staging, choices: ClusterExport | None = None
) -> Work[list[str]]:
    """Gives what there is to tell. `staging` may overwrite, since each sidecar is written with all that it held."""

    def stage(draft: Draft) -> None:
        write_bytes(staging.file(draft.path.resolve()), bytes(draft))

    report = yield from _draft_all("Writing names", folder, result, people, choices or ClusterExport(), stage)
    return report.notes()


def preview_sidecars(folder: Path, result: Grouping, people: People, choices: ClusterExport) -> Work[SidecarReport]:
    """What `stage_sidecars` would change."""
    return _draft_all("Comparing names", folder, result, people, choices, lambda _: None)


def _draft_all(
    stage: str, folder: Path, result: Grouping, people: People, choices: ClusterExport, take: Callable[[Draft], None]
) -> Work[SidecarReport]:
    """`take` gets each sidecar that changes."""
    yield Progress(stage)
    faces, library, report = result.faces, Library(), SidecarReport(folder)
    author, taken = Author.of(result, people, choices.confirmed_only), set[Path]()
    with closing(FeatureCache()) as cache:
        for photo, names in enumerate(face_names(result, people)):
            yield Progress(stage, photo, len(faces.photos))
            try:
                file = library.photo(_path_of(folder, faces.photos[photo]))
                if not (any(each.name or each.tag for each in names) or _has_our_names(file)):
                    continue
                if not has_boxes_in_place(file, faces, photo, cache):
                    raise InputError(f"{faces.photos[photo]} has changed since this run. Run again first.")
                width, height = faces.photo_sizes[photo].tolist()
                files = open_shot(file, library, (width, height), [each.area for each in names])
            except InputError as error:
                report.left.append(str(error))
                continue
            # Two photos share a sidecar if one is a link to the other, or if both come from one raw file.
            files.drafts[:] = [each for each in files.drafts if each.path.resolve() not in taken]
            for draft in _reconcile(files, names, author, report) if files.drafts else ():
                taken.add(draft.path.resolve())
                take(draft)
    return report


def _reconcile(files: ShotFiles, names: Sequence[FaceName], author: Author, report: SidecarReport) -> list[Draft]:
    """Gives the sidecars that change, and adds to the `report`."""
    before = [{} if each.is_new else labels_in(each) for each in files.drafts]
    outcome, changed, has_gained = Reconciler(files, names, author), [], False
    for draft, labels in zip(files.drafts, before, strict=True):
        changes = list(changes_between(draft.path, labels, labels_in(draft)))
        if changes and (outcome.named or not draft.is_new):
            changed.append(draft)
            report.changes += changes
            report.new_files.update([draft.path] * draft.is_new)
            has_gained |= any(each.new for each in changes)
    report.conflicts += outcome.conflicts
    report.held_back += outcome.held_back
    report.written += has_gained
    report.unchanged += bool(outcome.named) and not has_gained
    if outcome.named:
        report.left += [f"{each.name} has another shape than the photo made from it." for each in files.cropped_from]
    return changed


def _path_of(folder: Path, photo: str) -> Path:
    name = PurePosixPath(photo)
    if name.is_absolute() or ".." in name.parts:
        raise InputError(f"{name} is not inside {folder}.")
    return folder / name


def _has_our_names(file: PhotoFile) -> bool:
    return any(region.mark for sidecar in file.sidecars for region in sidecar.all_regions)
