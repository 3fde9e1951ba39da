"""Puts a low confidence into words: where it is low, the likely cause, and what to try."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from engine.video import DOUBTFUL, LEARNED, NEGLIGIBLE, confidences, lowest_confidence, off_canvas, runs_of, size_with
from ncviewer.workflows.separate.selection import Selection
from ncviewer.workflows.separate.separation import Scene, Separation

UNSEEN = 0.02  # of the picture: a background with so much never well seen is named as the cause
MEASURED_PIXELS = 20_000
FEW_PHOTOS = 12
MOST_SPANS = 4  # that a warning names

_OPENING = "The masks are doubtful"
_USE_NETWORKS = "Separating with the vision models, at the quality best, often does better."
# Those of earlier releases, whose saved runs are measured again.
_EARLIER = (
    "The background does not fit",
    "The background was never well seen",
    "The camera could not be followed",
    "The camera seems to follow",
    "The frames marked empty seem",
    "The light differs",
)


def measured(separation: Separation, activity: np.ndarray, doubt: np.ndarray) -> Separation:
    """With every frame's figures, and the warning that they call for."""
    return warned(replace(separation, activity=activity, doubt=doubt), np.arange(len(activity)), activity, doubt)


def frame_confidences(separation: Separation) -> np.ndarray:
    """By position. It is empty until every frame is measured."""
    return confidences(separation.activity[: len(separation.doubt)], separation.doubt)


def warned(separation: Separation, positions: np.ndarray, activity: np.ndarray, doubt: np.ndarray) -> Separation:
    """From the figures of the frames at these `positions`. The warning replaces any earlier one."""
    warnings = [each for each in separation.warnings if not each.startswith((_OPENING, *_EARLIER))]
    lowest, unjudged = lowest_confidence(positions, activity, doubt), _unjudged(separation)
    numbers = separation.selection.frame_numbers
    if lowest < DOUBTFUL:
        is_low = confidences(activity, doubt) < DOUBTFUL
        is_low[doubt.argmax()] = True
        spans = frame_spans_text(is_low, [numbers[each] for each in positions])
        scene = separation.scenes_at(int(np.quantile(positions[is_low], 0.5, method="lower")))[0][0]
        cause = (
            _lost_camera(unjudged, numbers) if unjudged[positions[is_low]].mean() > 0.5 else _cause(separation, scene)
        )
        advice = "" if any(cue.name == LEARNED for cue in scene.cues) else f" {_USE_NETWORKS}"
        warnings.append(f"{_OPENING} in frames {spans}, with a confidence of {lowest:.0%}. {cause}{advice}")
    elif unjudged.any():
        warnings.append(f"{_OPENING} in places. {_lost_camera(unjudged, numbers)}")
    return replace(separation, warnings=tuple(warnings))


def is_doubtful(separation: Separation) -> bool:
    return any(each.startswith(_OPENING) for each in separation.warnings)


def covered_share(separation: Separation, frame: int) -> float:
    """How much of a frame objects plainly cover; 0 if next to nothing, or not known."""
    numbers = separation.selection.frame_numbers[: len(separation.activity)]
    share = float(separation.activity[numbers.index(frame)]) if frame in numbers else 0
    return share if share > 2 * NEGLIGIBLE else 0


def damage_warnings(name: str, positions: Sequence[int], selection: Selection) -> list[str]:
    if not positions:
        return []
    spans = frame_spans_text(np.isin(np.arange(selection.count), positions), selection.frame_numbers)
    return [
        f"{name} is damaged at frames {spans}. The decoder conceals that, "
        "so those frames and the ones after them, up to the next key frame, may be wrong, and their masks too."
    ]


def frame_spans_text(marked: np.ndarray, numbers: Sequence[int]) -> str:
    edges = runs_of(marked)
    longest = sorted(sorted(edges, key=lambda edge: edge[0] - edge[1])[:MOST_SPANS])
    ends = ((numbers[start], numbers[stop - 1]) for start, stop in longest)
    spans = ", ".join(str(first) if first == last else f"{first}–{last}" for first, last in ends)
    return spans + " and others" * (len(edges) > MOST_SPANS)


def _unjudged(separation: Separation) -> np.ndarray:
    """True by position, where no cue could speak."""
    unjudged = np.ones(separation.selection.count, bool)
    for scene in separation.scenes:
        is_silent = sum(cue.weights for cue in scene.cues) == 0
        unjudged[scene.start : scene.stop] &= scene.path.lost & is_silent if scene.path else False
    return unjudged


def _lost_camera(unjudged: np.ndarray, numbers: range) -> str:
    return (
        f"The camera could not be followed in {unjudged.sum()} of the frames ({frame_spans_text(unjudged, numbers)}), "
        "which may be blurred, blank or too far from their neighbours. Their masks are empty."
    )


def _cause(separation: Separation, scene: Scene) -> str:
    selection, model = separation.selection, scene.model
    if model.unsure is not None and not model.is_draft:
        pose = None if scene.path is None else scene.path.poses[len(scene.path.poses) // 2]
        unsure = off_canvas(model.unsure, size_with(selection.size, MEASURED_PIXELS), model.margins, pose)
        what = f"{unsure.mean():.0%} of the picture, mostly {_whereabouts(unsure)}"
        if unsure.mean() > UNSEEN and any(each in selection.frame_numbers for each in separation.hints.empty_frames):
            return (
                f"The frames marked empty seem to hold something: {what}. It is now part of the background. "
                "Mark only frames that show nothing but the scene."
            )
        if unsure.mean() > UNSEEN:
            return (
                f"The background was never well seen: {what}. Whatever stays there may be missing from the mask. "
                "Use longer footage or more photos, or mark a frame as empty if one is."
            )
    if scene.trust < 0.5:
        return (
            "No steady background could be learnt, and what moves is hard to tell from the scenery. "
            "Check the masks, try another sensitivity, or crop closer to the subject."
        )
    if selection.count <= FEW_PHOTOS:
        return "The light or the view may differ from one photo to the next. Use more photos, taken in the same light."
    return (
        "Much differs from the background without clearly being an object: faint things, changing light, water or "
        "leaves. Try another sensitivity, ignore the part that changes, or take those frames as a range of their own."
    )


def _whereabouts(mask: np.ndarray) -> str:
    """The ninth of the picture that holds the most."""
    row, column = divmod(int(cv2.resize(mask.astype(np.float32), (3, 3), interpolation=cv2.INTER_AREA).argmax()), 3)
    words = f"{('top', '', 'bottom')[row]} {('left', '', 'right')[column]}".strip()
    return f"at the {words}" if words else "in the middle"
