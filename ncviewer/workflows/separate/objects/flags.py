"""A review that is given as flags or keywords, for work with no mouse."""

import re
from dataclasses import replace

from ncviewer.errors import InputError
from ncviewer.media.footage import Footage
from ncviewer.workflows.progress import Work
from ncviewer.workflows.separate.machines import THIS_MACHINE, Machines
from ncviewer.workflows.separate.measures.scale import Scale
from ncviewer.workflows.separate.objects import edits
from ncviewer.workflows.separate.objects.edited_tracks import edited_tracks
from ncviewer.workflows.separate.objects.review import Review, Setup
from ncviewer.workflows.separate.separation import Separation
from ncviewer.workflows.separate.settings import ReviewSettings
from ncviewer.workflows.separate.solving import measure_activity
from ncviewer.workflows.separate.zones.placing import check_within


def reviewed(
    footage: Footage,
    separation: Separation,
    review: Review,
    flags: ReviewSettings,
    sensitivity: float,
    machines: Machines = THIS_MACHINE,
) -> Work[tuple[Separation, Review]]:
    """The review with the flags added, and the separation with its objects linked if they name or blur any."""
    check_flags(footage, flags, separation.selection.crop)
    review = with_limits(review, flags)
    is_outdated = separation.tracks is not None and separation.setup != review.setup
    if is_outdated or ((flags.names_objects or flags.blur) and separation.tracks is None):
        separation = yield from measure_activity(footage, separation, sensitivity, machines, review.setup)
    for text in flags.cut or ():
        review = edits.cut(edited_tracks(separation, review), review, *_numbers(text))
    for text in flags.join or ():
        review = edits.join(edited_tracks(separation, review), review, _numbers(text))
    if flags.not_objects:
        review = edits.reject(edited_tracks(separation, review), review, flags.not_objects)
    if chosen := flags.remove or flags.keep:
        unchosen = edits.with_none_chosen(review)
        review = edits.choose(edited_tracks(separation, unchosen), replace(unchosen, keeps=bool(flags.keep)), chosen)
    if flags.blur is not None:
        review = replace(review, blurs=flags.blur, keeps=review.keeps or (flags.blur and not review.edits_anything))
    return separation, review


def with_limits(review: Review, flags: ReviewSettings) -> Review:
    """With those of the flags that name no object."""
    given = {
        name: getattr(flags, name) for name in ("event_region", "least_size", "least_length", "any_change", "span")
    }
    given |= {"zones": flags.zone and flags.zones, "scale": flags.scale and Scale.parse(flags.scale)}
    if flags.count or flags.arena:
        given["setup"] = Setup(flags.count or review.setup.count, flags.arena or review.setup.arena)
    given = {name: value for name, value in given.items() if value is not None}
    return replace(review, **given) if given else review


def flags_of(review: Review) -> ReviewSettings:
    """The inverse of `with_limits`."""
    return ReviewSettings(
        event_region=review.event_region,
        least_size=review.least_size or None,
        least_length=review.least_length or None,
        any_change=review.any_change or None,
        zone=tuple(map(str, review.zones)) or None,
        span=review.span,
        count=review.setup.count,
        arena=review.setup.arena,
        scale=str(review.scale) if review.scale else None,
    )


def check_flags(footage: Footage, flags: ReviewSettings, crop: tuple[int, ...] | None) -> None:
    """Refuses what it can before the long work."""
    check_within(footage, flags.zones, flags.arena, crop)
    if flags.event_region and (flags.event_region[0] >= footage.width or flags.event_region[1] >= footage.height):
        raise InputError(f"The event region lies outside {footage.path}, which is {footage.width}×{footage.height}.")
    if flags.span and flags.span[0] >= footage.frame_count:
        raise InputError(
            f"The span starts at frame {flags.span[0]}, but {footage.path} ends at {footage.frame_count - 1}."
        )


def _numbers(text: str) -> list[int]:
    return list(map(int, re.findall("[0-9]+", text)))
