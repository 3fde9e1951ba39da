"""Tells someone who asks for a blur what may be left sharp."""

from collections.abc import Sequence

from ncviewer.workflows.separate.doubts import frame_spans_text
from ncviewer.workflows.separate.objects.blur_doubts import doubtful_frames
from ncviewer.workflows.separate.objects.edited_tracks import edited_tracks
from ncviewer.workflows.separate.objects.review import Review
from ncviewer.workflows.separate.separation import Separation


def blur_warnings(separation: Separation, review: Review, positions: range | None = None) -> list[str]:
    """Of the frames at these positions, or of all. There is always one if anything is blurred."""
    if not review.blurs_anything:
        return []
    part = slice(None) if positions is None else slice(positions.start, positions.stop)
    doubtful, found = doubtful_frames(separation, review)[part], []
    if doubtful.any():
        spans = frame_spans_text(doubtful, separation.selection.frame_numbers[part])
        found.append(
            f"The blur may leave someone recognisable in frame{'s' * int(doubtful.sum() > 1)} {spans}. The background "
            "is in doubt there, and whoever lingers can be taken for part of it. The places that are known to be in "
            "doubt are blurred too."
        )
    missed = [] if edited_tracks(separation, review).edits_all(review) else ["the other objects"]
    if separation.hints.ignored is not None:
        missed.append("the ignored region")
    if separation.hints.empty_frames:
        missed.append("the frames marked empty")
    missed += ["reflections", "anyone who keeps still or was not found"]
    return [*found, f"The blur leaves these sharp: {_listed(missed)}. Watch the result before you share it."]


def sharp_file_warnings(names: Sequence[str]) -> list[str]:
    """`names` are those of the files that hold the footage's own pixels."""
    if not names:
        return []
    verb, them = ("is", "it") if len(names) == 1 else ("are", "them")
    return [
        f"{_listed(names)} {verb} not blurred, and can show people sharp. Do not share {them} with the blurred clip."
    ]


def earlier_sharp_warnings(names: Sequence[str]) -> list[str]:
    """`names` are those of files in the export's folder that it did not write."""
    if not names:
        return []
    return [f"The folder also holds {_listed(names)} from before, which this blur has not touched."]


def _listed(words: Sequence[str]) -> str:
    return ", ".join(words[:-1]) + " and " * (len(words) > 1) + words[-1]
