"""Says when a separation cannot be trusted, where, and what to try."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import cv2
import numpy as np

from engine.video import LOST, Size, off_canvas, runs_of, size_with
from ncviewer.workflows.separate.selection import Selection
from ncviewer.workflows.separate.separation import Scene, Separation

UNSEEN = 0.06  # of the picture: a background with so much never well seen gets a warning
MISFIT, BESIDE_THE_MASK = 0.01, 0.3  # a frame does not fit if so much of it is unexplained, and this share of its mask
OVERALL = 0.25  # those frames get a warning if what they leave unexplained comes to this share of all masks
NEGLIGIBLE = 0.001  # of the picture, added to each mask, so that one odd frame in an empty clip gets none
LASTING = 0.25, 3  # or if they are this share of the frames, and so many
BRIEF = 0.25, 250  # unless that is in scenes shorter than this share of the footage, and than so many frames
COVERED, BLOCKED = 0.92, 25  # a frame masked beyond this shows no scene. So many running are more than a passing leaf.
MEASURED_PIXELS = 20_000
FEW_PHOTOS, UNEVEN = 12, 0.15  # sun and cloud give twice this `uneven_light`, and exposures a third of it
MOST_SPANS = 4  # that a warning names

_MISFIT_WARNING = "The background does not fit"


@dataclass(frozen=True)
class Fits:
    """How some frames came out, as shares of the picture."""

    positions: np.ndarray
    activity: np.ndarray
    misfit: np.ndarray

    @property
    def are_poor(self) -> np.ndarray:
        return is_poor_fit(self.activity, self.misfit)


def is_poor_fit(activity: Any, misfit: Any) -> Any:
    """For one frame, or for arrays of many."""
    return (misfit > np.maximum(MISFIT, BESIDE_THE_MASK * activity)) | (activity > COVERED)


def covered_share(separation: Separation, frame: int) -> float:
    """How much of a frame objects plainly cover; 0 if next to nothing, or not known. A ghost is no object."""
    numbers = separation.selection.frame_numbers[: len(separation.activity)]
    if frame not in numbers:
        return 0
    position = numbers.index(frame)
    share = float(separation.activity[position] - separation.misfit[position : position + 1].sum())
    return share if share > 2 * NEGLIGIBLE else 0


def all_fits(separation: Separation) -> Fits:
    """Of the frames that have been measured."""
    count = len(separation.misfit)
    return Fits(np.arange(count), separation.activity[:count], separation.misfit)


def measured(separation: Separation, activity: np.ndarray, misfit: np.ndarray) -> Separation:
    """With every frame's figures, whose warning replaces the one from the sample."""
    separation = replace(separation, activity=activity, misfit=misfit)
    others = [each for each in separation.warnings if not each.startswith(_MISFIT_WARNING)]
    fits = all_fits(separation)
    if separation.camera is not None:  # lost frames have a warning of their own
        fits = replace(fits, misfit=fits.misfit * (separation.camera.planes != LOST))
    return replace(separation, warnings=(*others, *misfit_warnings([fits], separation.selection)))


def lost_warnings(parts: Sequence[np.ndarray], selection: Selection) -> list[str]:
    """`parts` hold the positions at which a moving camera could not be followed."""
    is_lost = np.zeros(selection.count, bool)
    for positions in parts:
        is_lost[positions] = True
    if not is_lost.any():
        return []
    spans = frame_spans_text(is_lost, selection.frame_numbers)
    return [
        f"The camera could not be followed in {is_lost.sum()} of the frames ({spans}), "
        "which may be blurred, blank or too far from their neighbours. Their masks are empty or unreliable."
    ]


def damage_warnings(name: str, positions: Sequence[int], selection: Selection) -> list[str]:
    if not positions:
        return []
    spans = frame_spans_text(np.isin(np.arange(selection.count), positions), selection.frame_numbers)
    return [
        f"{name} is damaged at frames {spans}. The decoder conceals that, "
        "so those frames and the ones after them, up to the next key frame, may be wrong, and their masks too."
    ]


def close_up_warnings(missed: Sequence[int], selection: Selection) -> list[str]:
    if not missed:
        return []
    first, last = (selection.frame_numbers[each] for each in (min(missed), max(missed)))
    return [
        f"The camera seems to follow something that fills much of the picture, and the mask misses it (around frames "
        f"{_span(first, last)}). Too little of the scene shows around it. Try a higher sensitivity, or a wider view."
    ]


def misfit_warnings(parts: Sequence[Fits], selection: Selection) -> list[str]:
    if not any(len(part.positions) for part in parts):
        return []
    fits = Fits(*(np.concatenate(each) for each in zip(*(vars(part).values() for part in parts), strict=True)))
    poor = fits.are_poor
    for start, stop in runs_of(fits.activity > COVERED):
        poor[start:stop] = fits.positions[stop - 1] - fits.positions[start] >= BLOCKED
    is_much = fits.misfit[poor].sum() >= OVERALL * (fits.activity + NEGLIGIBLE).sum()
    is_lasting = poor.sum() >= max(LASTING[0] * len(poor), LASTING[1])
    if not (is_much or is_lasting or (fits.activity[poor] > COVERED).any()):
        return []
    spans = frame_spans_text(poor, (selection.first_frame + selection.step * fits.positions).tolist())
    return [
        f"{_MISFIT_WARNING} in {poor.mean():.0%} of the frames ({spans}), "
        "so their masks are unreliable. The light or the view may change there. "
        "Try those frames as a range of their own, or ignore the part of the picture that changes."
    ]


def unseen_warnings(scenes: Sequence[Scene], selection: Selection, empty_frames: Sequence[int]) -> list[str]:
    """Of the scene that has the most of it."""
    size = size_with(selection.size, MEASURED_PIXELS)
    maps = {scene: _unsure_in_view(scene, size) for scene in scenes if scene.model.unsure is not None}
    shares = {scene: unsure.mean() for scene, unsure in maps.items()}
    doubtful = [scene for scene, share in shares.items() if share > UNSEEN]
    if sum(scene.stop - scene.start for scene in doubtful) < min(BRIEF[0] * selection.count, BRIEF[1]):
        return []
    scene = max(doubtful, key=lambda each: shares[each] * (each.stop - each.start))
    numbers = selection.frame_numbers[scene.start : scene.stop]
    when = f" in frames {_span(numbers[0], numbers[-1])}" * (len(scenes) > 1)
    when += f" (and in {len(doubtful) - 1} more of the scenes)" * (len(doubtful) > 1)
    what = f"{shares[scene]:.0%} of the picture, mostly {_whereabouts(maps[scene])}"
    if any(number in numbers for number in empty_frames):
        return [
            f"The frames marked empty seem to hold something{when}: {what}. It is now part of the background. "
            "Mark only frames that show nothing but the scene."
        ]
    return [
        f"The background was never well seen{when}: {what}. Whatever stays there may be in the background and "
        "missing from the mask. Use longer footage or more photos, or mark a frame as empty if one is."
    ]


def light_warnings(scenes: Sequence[Scene], selection: Selection) -> list[str]:
    if selection.count > FEW_PHOTOS or all(each.model.uneven_light < UNEVEN for each in scenes):
        return []
    return [
        "The light differs from one photo to the next, and there are too few to learn how. Shadows, clouds or patches "
        "of sun may be in the masks. Use more photos, or ones taken in the same light."
    ]


def frame_spans_text(marked: np.ndarray, numbers: Sequence[int]) -> str:
    edges = runs_of(marked)
    longest = sorted(sorted(edges, key=lambda edge: edge[0] - edge[1])[:MOST_SPANS])
    spans = ", ".join(_span(numbers[start], numbers[stop - 1]) for start, stop in longest)
    return spans + " and others" * (len(edges) > MOST_SPANS)


def _unsure_in_view(scene: Scene, size: Size) -> np.ndarray:
    """In a moving camera's middle frame."""
    unsure, margins = scene.model.unsure, scene.model.margins
    assert unsure is not None
    pose = None if scene.path is None else scene.path.poses[len(scene.path.poses) // 2]
    return off_canvas(unsure, size, margins, pose)


def _span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}–{last}"


def _whereabouts(mask: np.ndarray) -> str:
    """The ninth of the picture that holds the most."""
    row, column = divmod(int(cv2.resize(mask.astype(np.float32), (3, 3), interpolation=cv2.INTER_AREA).argmax()), 3)
    words = f"{('top', '', 'bottom')[row]} {('left', '', 'right')[column]}".strip()
    return f"at the {words}" if words else "in the middle"
