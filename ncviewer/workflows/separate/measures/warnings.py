"""What makes tracks and their measures doubtful, and what to do about it."""

from collections.abc import Sequence

import numpy as np

from engine.video import FIXED
from ncviewer.media.footage import Footage
from ncviewer.media.recordings.clock import clock_of
from ncviewer.workflows.progress import Work
from ncviewer.workflows.separate.measures.lookalikes import count_lookalikes
from ncviewer.workflows.separate.measures.objects import Measures
from ncviewer.workflows.separate.objects.review import Review
from ncviewer.workflows.separate.separation import Separation
from ncviewer.workflows.separate.zones.placing import outside

OFTEN_FILLED = 0.1  # of an animal's time
SELDOM_APART = 0.1  # of its frames
UNLIKE = 0.35  # of the largest one's area: a counted animal with less is suspect
MOST_NAMED = 6
_STILL_ADVICE = "Film for longer, or include frames of the empty scene and mark them (--empty-frames)."


def track_warnings(footage: Footage, separation: Separation, measures: Sequence[Measures]) -> Work[list[str]]:
    found, count, shown = [], separation.setup.count, separation.apparent_count or 0
    if lookalikes := (yield from count_lookalikes(footage, separation, measures)):
        found.append(
            f"The background holds {lookalikes} thing{'s' * (lookalikes > 1)} like the tracked ones. What barely "
            f"leaves its place is taken for background, and is not tracked. {_STILL_ADVICE}"
        )
    if count and shown < count:
        found.append(
            f"The count is {count}, but {footage.path.name} shows {f'only {shown}' if shown else 'none'}. Check the "
            "count and the arena, or raise the sensitivity. An animal that never moves cannot be found."
        )
    if count and shown > count:
        found.append(
            f"The count is {count}, but {footage.path.name} seems to show {shown}, so a track may jump from one to "
            "another. Check the count, or leave out the others and any reflections with an arena (--arena)."
        )
    if count and (stuck := [each for each in measures if each.path.alone.mean() < SELDOM_APART]):
        found.append(f"{_named(stuck)} hardly ever seen apart, and one animal may have two numbers. Check the count.")
    if count and (unseen := [each for each in measures if each.seconds_filled > OFTEN_FILLED * each.seconds]):
        worst = max(each.seconds_filled / each.seconds for each in unseen)
        found.append(
            f"{_named(unseen)} not seen for up to {worst:.0%} of the time. Those positions are filled in along a "
            "straight line, so the distance may be too short. Check the count and the mask."
        )
    areas = [np.median(each.path.areas[each.path.areas > 0]) if each.path.areas.any() else 0 for each in measures]
    if count and (small := [each for each, area in zip(measures, areas, strict=True) if area < UNLIKE * max(areas)]):
        found.append(f"{_named(small)} much smaller than the others, and may be no animal. Check the count.")
    return found


def measure_warnings(footage: Footage, separation: Separation, review: Review) -> list[str]:
    selection, camera, found = separation.selection, separation.camera, []
    for name in outside(review.zones, review.setup.arena, selection.crop or (0, 0, *selection.size)):
        found.append(f"{name} lies outside the part of the picture that was separated.")
    if clock_of(footage).is_assumed:
        found.append(f"The frames have no times, so seconds and speeds assume {footage.frame_rate:g} frames a second.")
    if (camera is not None and (camera.planes != FIXED).any()) or any(separation.main_scene.model.margins):
        found.append("The camera moves or shakes. Distances and zones are those in the picture, and include that.")
    elif separation.cuts and review.zones:
        frame = selection.frame_numbers[separation.cuts[0]]
        found.append(
            f"The view changes at frame {frame}, and the zones stay where they are in the picture. Check them."
        )
    return found


def _named(measures: Sequence[Measures]) -> str:
    numbers = ", ".join(str(each.number) for each in measures[:MOST_NAMED]) + " and others" * (
        len(measures) > MOST_NAMED
    )
    return f"Objects {numbers} are" if len(measures) > 1 else f"Object {numbers} is"
