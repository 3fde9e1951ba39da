"""Sorts a folder of photos by person."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.grouping import (
    OUTLIER_THRESHOLD,
    Groups,
    Samples,
    group_samples,
    has_contrast,
    pixel_samples,
    shape_samples,
    stack_greys,
)
from engine.solvers import ProblemError, Step
from ncviewer.errors import InputError
from ncviewer.media.faces.records import PixelReader, find_face_reader
from ncviewer.media.faces.scanning import Scan
from ncviewer.media.sources import Skipped
from ncviewer.workflows.cluster.choosing import Choice, choose_features
from ncviewer.workflows.cluster.decisions import NO_DECISIONS, Decisions, Verdict
from ncviewer.workflows.cluster.grouping import Grouping
from ncviewer.workflows.cluster.known_faces import inherited_keys
from ncviewer.workflows.cluster.numbering import numbered_as_runs
from ncviewer.workflows.cluster.reading import faces_of, list_photos, read_photos
from ncviewer.workflows.cluster.settings import ClusterSettings
from ncviewer.workflows.cluster.tagged import linked_by_names, read_names
from ncviewer.workflows.outcome import convergence_warnings
from ncviewer.workflows.progress import Progress, Work, relay

_FEW = 10  # pictures, which may all differ however well they line up
_NO_FACES = "No face was found in any photo, so whole pictures are compared."
_NOT_LINED_UP = "The pictures do not line up closely, so comparing their pixels may split people or mix them up."


def cluster(
    folder: Path, settings: ClusterSettings, decisions: Decisions = NO_DECISIONS, earlier: Sequence[Grouping] = ()
) -> Work[Grouping]:
    """Faces that `decisions` put together stay together, those put apart stay apart, and rejected ones shape nobody.

    Faces keep their keys from the `earlier` runs, and people their numbers. The first of those counts most.
    """
    found = yield from list_photos(folder)
    _require_photos(folder, len(found.paths), found.skipped)
    choice, scan, warnings = yield from _read(found.paths, settings)
    _require_photos(folder, len(scan.photos), (*found.skipped, *scan.skipped))
    tagged = yield from read_names(folder, scan.photos, are_whole=choice.features != "faces")
    troubles = (each for each in tagged.troubles if each.path.is_relative_to(folder))
    skipped = tuple(
        Skipped(each.path.relative_to(folder), each.reason) for each in (*found.skipped, *scan.skipped, *troubles)
    )
    faces = faces_of(folder, scan.photos, tagged.names)
    is_main, known = np.diff(faces.photo_numbers, prepend=-1) > 0, [each.faces.portraits for each in earlier]
    faces = replace(faces, keys=(yield from inherited_keys(faces.portraits, is_main, [*known, *decisions.portraits])))

    if choice.features == "faces":
        usable = np.concatenate([[True] * len(photo.record.boxes) or [False] for photo in scan.photos])
        values = np.vstack([photo.record.values for photo in scan.photos])
        samples = Samples.of_embeddings(values[:, :-1].copy(), faces.photo_numbers[usable], values[:, -1])
    else:
        greys = stack_greys([photo.record.values for photo in scan.photos])
        usable = has_contrast(greys)
        if not usable.any():
            raise InputError(f"Every picture in {folder} is one flat colour, so there is nobody to tell apart.")
        preparing = pixel_samples(greys[usable], normalise=choice.features == "lighting")
        preparing = shape_samples(greys[usable]) if choice.features == "shapes" else preparing
        pixels = yield from relay(preparing, lambda at: Progress("Preparing pixels", *at))
        samples = pixels.samples
        if not pixels.line_up and len(greys) > _FEW:
            warnings.append(_NOT_LINED_UP)
    links, clashes = linked_by_names(faces.names, faces.keys, decisions)
    is_rejected = decisions.about(faces.keys)[1] == Verdict.REJECTED
    groups = yield from _group(
        folder, replace(samples, must_link=links[usable], excluded=is_rejected[usable]), settings
    )

    def for_all_faces(values: np.ndarray, otherwise: float, dtype: type) -> np.ndarray:
        full: np.ndarray = np.full(len(faces), otherwise, dtype)
        full[usable] = values
        return full

    result = Grouping(
        history=groups.representation.history,
        spectrum=groups.representation.spectrum,
        converged=groups.representation.converged,
        warnings=(
            *warnings,
            *_doubts(groups, settings),
            *clashes,
            *tagged.warnings,
            *(each.warning for each in skipped),
        ),
        faces=faces,
        labels=for_all_faces(groups.labels, -1, np.int32),
        scores=for_all_faces(groups.scores, 1, np.float32),
        threshold=OUTLIER_THRESHOLD if settings.outliers else 1.0,
        shots=for_all_faces(groups.shots, -1, np.int32),
        points=groups.points.astype(np.float16),
        features=choice.features,
        features_reason=choice.reason,
        lacked_models=choice.lacked_models,
        numbers=np.arange(1, groups.labels.max() + 2, dtype=np.int32),
        skipped=skipped,
    )
    return numbered_as_runs(result, decisions, earlier)


def _require_photos(folder: Path, count: int, skipped: Sequence[Skipped]) -> None:
    if count < 2:
        held = "only one picture" if count else "no pictures"
        example = f" Skipped: {len(skipped)}, such as {skipped[0].path.name} ({skipped[0].reason})." if skipped else ""
        raise InputError(f"{folder} holds {held} that can be read, and sorting needs at least two.{example}")


def _read(paths: Sequence[Path], settings: ClusterSettings) -> Work[tuple[Choice, Scan, list[str]]]:
    face_reader, warnings = find_face_reader(settings.models) if settings.features in ("auto", "faces") else (None, [])
    choice = yield from choose_features(paths, settings.features, face_reader)
    if choice.features == "faces" and face_reader is not None:
        scan = yield from read_photos("Finding faces", paths, face_reader)
        if any(len(photo.record.boxes) for photo in scan.photos):
            return choice, scan, warnings
        choice = Choice("shapes", _NO_FACES)
    if choice.lacked_models or choice.reason == _NO_FACES:
        warnings.append(choice.reason)
    return choice, (yield from read_photos("Reading photos", paths, PixelReader())), warnings


def _group(folder: Path, samples: Samples, settings: ClusterSettings) -> Work[Groups]:
    count = len(samples.features)
    if (settings.clusters or 0) > count:
        raise InputError(f"{settings.clusters} people were asked for, but {folder} holds only {count} faces.")
    steps = group_samples(samples, settings.clusters, error_norm=settings.error_norm, **settings.solver_arguments())
    try:
        return (yield from relay(steps, _describer()))
    except ProblemError as error:
        raise InputError(f"{folder} cannot be sorted: {error}") from None


def _describer() -> Callable[[Step | None], Progress]:
    stage = "Comparing faces"

    def describe(step: Step | None) -> Progress:
        nonlocal stage
        if step is None:
            return Progress(stage)
        stage = "Finding people"
        return Progress("Solving", step.iteration.number, None, step.iteration, step.spectrum)

    return describe


def _doubts(groups: Groups, settings: ClusterSettings) -> list[str]:
    doubts = convergence_warnings(groups.representation.converged, groups.representation.history)
    people = groups.labels.max() + 1
    if len(groups.solved) == 1:
        doubts.append("All the faces are copies of one picture.")
    elif not groups.anyone_repeated and settings.clusters is None:
        doubts.append("No two faces look like the same person, so each is a person of its own.")
    if settings.clusters not in (None, people):
        doubts.append(f"Your decisions allow {people} people, not the {settings.clusters} that were asked for.")
    return doubts
