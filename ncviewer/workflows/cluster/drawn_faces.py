"""Faces that the detector missed and the user drew. They are decisions, which are laid into any run of their photo."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from ncviewer.media.faces.crops import Crops, crop_of_face
from ncviewer.workflows.cluster.decisions import Decisions, DrawnFace
from ncviewer.workflows.cluster.grouping import Faces, Grouping
from ncviewer.workflows.cluster.tagged import area_of

_MOST_MOVED = 0.03  # of a photo's side, by which the anchor's box may shift when the photo is saved anew
_LOOK_SIDE, _MOST_CHANGED = 8, 12  # pixels of the anchor's thumbnail, and the levels by which they may change then


def draw_face(
    run: Grouping, decisions: Decisions, photo: int, box: Sequence[int], rgb: np.ndarray
) -> tuple[Decisions, int]:
    """Also gives the face's key. `run` is without drawn faces, and `rgb` is the upright photo at any size."""
    faces = run.faces
    anchor, size = int(np.searchsorted(faces.photo_numbers, photo)), faces.photo_sizes[photo]
    area = area_of(np.array(box), size)
    key = int.from_bytes(hashlib.sha256(f"{faces.keys[anchor]} {area} {len(decisions.drawn)}".encode()).digest()[:8])
    drawn = DrawnFace(
        key=key,
        area=area,
        jpeg=crop_of_face(rgb, np.multiply(area, 2 * rgb.shape[1::-1])),
        anchor=int(faces.keys[anchor]),
        anchor_area=area_of(faces.boxes[anchor], size),
        anchor_jpeg=faces.crops.jpeg(anchor),
    )
    return replace(decisions, drawn=(*decisions.drawn, drawn)), key


def with_drawn_faces(run: Grouping, drawn: Sequence[DrawnFace]) -> Grouping:
    """Each comes after its photo's other faces, or replaces the entry of a photo with none. They are in no cluster."""
    faces = run.faces
    placed = [(anchor, each) for each in drawn if (anchor := anchor_of(faces, each)) is not None]
    if not placed:
        return run
    anchors, added = np.array([anchor for anchor, _ in placed]), [each for _, each in placed]
    photos = faces.photo_numbers[anchors]
    kept = np.setdiff1d(np.arange(len(faces)), anchors[~faces.boxes[anchors].any(axis=1)])
    order = np.append(kept, len(faces) + np.arange(len(added)))
    order = order[np.argsort(np.append(faces.photo_numbers, photos)[order], kind="stable")]

    def joined(own: np.ndarray, theirs: object) -> np.ndarray:
        more = np.broadcast_to(np.asarray(theirs, own.dtype), (len(added), *own.shape[1:]))
        return np.concatenate([own, more])[order]

    boxes = np.rint(np.array([each.area for each in added]) * np.tile(faces.photo_sizes[photos], 2))
    names = (*faces.names, *[""] * len(added))
    all_faces = replace(
        faces,
        photo_numbers=joined(faces.photo_numbers, photos),
        boxes=joined(faces.boxes, boxes),
        keys=joined(faces.keys, [each.key for each in added]),
        file_keys=joined(faces.file_keys, faces.file_keys[anchors]),  # by which an export knows the photo's file
        crops=faces.crops.extended([each.jpeg for each in added], order),
        turns=joined(faces.turns, 0),
        names=tuple(names[each] for each in order.tolist()),
    )
    return replace(
        run,
        faces=all_faces,
        labels=joined(run.labels, -1),
        scores=joined(run.scores, 0),
        shots=joined(run.shots, -1),
        is_new=joined(run.is_new, False),
    )


def anchor_of(faces: Faces, drawn: DrawnFace) -> int | None:
    """None if its photo is absent, was turned or cut since, or has had that very face found."""
    places = np.flatnonzero(faces.keys == np.uint64(drawn.anchor))
    if not len(places) or np.uint64(drawn.key) in faces.keys:
        return None
    anchor = int(places[0])
    area = area_of(faces.boxes[anchor], faces.photo_sizes[faces.photo_numbers[anchor]])
    if np.abs(np.subtract(area, drawn.anchor_area)).max() > _MOST_MOVED:
        return None
    crops = Crops.packed([faces.crops.jpeg(anchor), drawn.anchor_jpeg])
    now, then = (cv2.resize(crops.pixels(each), (_LOOK_SIDE,) * 2, interpolation=cv2.INTER_AREA) for each in (0, 1))
    return anchor if cv2.absdiff(now, then).mean() <= _MOST_CHANGED else None
