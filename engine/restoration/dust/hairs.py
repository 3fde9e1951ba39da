"""Measures the thin lines that are traced from a sheet's peaks."""

import numpy as np

from engine.restoration.dust.peers import SHIFTS, sparse_errors
from engine.restoration.dust.sheets import HEADROOM, Sheet
from engine.restoration.dust.suspects import Suspects, Traits, log_of, shared_traits, without_border
from engine.restoration.dust.tracing import STEP, trace_lines

_ACROSS = np.array([-5.5, -3.5, -1.5, 0, 1.5, 3.5, 5.5], np.float32)  # pixels from the middle, of a cross-section
_CHORD = 2  # points each way, between which a line's direction is taken
_PATCH_EVERY = 4  # points; the patches then just touch
_PATCH = np.mgrid[-5:6, -5:6].astype(np.float32)
_CORE, _RING, _HALF_LENGTH = 0.8, (2.5, 4.5), 4  # pixels from the middle of a patch
_APART = 4  # pixels sideways; a nearer patch holds the line itself
_BEYOND = 3  # steps past each end, where a line that belongs to something meets it
_FLOOR = 0.02  # added to a share or an angle under a logarithm, since less cannot be measured
_LEAST_REACH, _BLUR_REACH = 1.3, 2.2  # pixels; and more for a line that is still light beside its middle


def hair_suspects(sheet: Sheet, peaks: np.ndarray, traced: np.ndarray) -> Suspects | None:
    points, owners = trace_lines(sheet.ink, peaks, traced)
    if not len(points):
        return None
    counts = np.bincount(owners)
    lasts = np.cumsum(counts) - 1
    firsts, places = lasts - counts + 1, np.arange(len(points))
    behind, ahead = np.maximum(places - _CHORD, firsts[owners]), np.minimum(places + _CHORD, lasts[owners])
    along = points[ahead] - points[behind]
    along /= np.linalg.norm(along, axis=1, keepdims=True) + 1e-6
    normals = along[:, ::-1] * np.array([1, -1], np.float32)
    sections = _sampled(sheet.colours, points[:, None] + _ACROSS[:, None] * normals[:, None])

    def mean(values: np.ndarray, of: np.ndarray = owners) -> np.ndarray:
        return np.bincount(of, values) / np.bincount(of)

    def deviation(values: np.ndarray) -> np.ndarray:
        return mean(np.abs(values - mean(values)[owners]))

    some = (places - firsts[owners]) % _PATCH_EVERY == _PATCH_EVERY // 2
    patches = _patch_traits(sheet, points[some], along[some], normals[some], sections[some])
    traits = {name: mean(values, owners[some]) for name, values in patches.items()}

    far, flanks, shoulders, middle = (sections.min(axis=2)[:, [side, -1 - side]] for side in range(4))
    level, crest = flanks.mean(axis=1), middle[:, 0]
    height = np.maximum(mean(crest - level), HEADROOM)
    opacity = np.clip((crest - level) / (255 + HEADROOM - level), 0, 1)
    shoulder = np.clip(mean(shoulders.mean(axis=1) - level) / height, -1, 1)
    turns = (along[ahead] * normals[behind]).sum(axis=1)
    ends = [
        _sampled(sheet.ink[..., None], points[end] + way * _BEYOND * STEP * along[end])[:, 0] - level[end]
        for end, way in ((firsts, -1), (lasts, 1))
    ]
    traits |= {
        "top": log_of(255 - mean(crest)),
        "gaps": mean(opacity < mean(opacity)[owners] / 2),
        "flicker": np.log(mean(np.abs(opacity - opacity[ahead])) / (mean(opacity) + _FLOOR) + _FLOOR),
        "steadiness": np.log(deviation((shoulders.mean(axis=1) - level) / height[owners]) + _FLOOR),
        "straightness": np.linalg.norm(points[lasts] - points[firsts], axis=1) / (STEP * counts),
        "length": np.log(counts),
        "curl": np.log(deviation(along[:, 0]) + deviation(along[:, 1]) + _FLOOR),
        "wobble": np.log(mean(np.abs(turns - (turns[ahead] + turns[behind]) / 2)) + _FLOOR),
        "upright": mean(np.abs(along).max(axis=1)),
        "unevenness": np.log(deviation(opacity) / (mean(opacity) + _FLOOR) + _FLOOR),
        "crossing": log_of(deviation(level)) - log_of(deviation(crest)),
        "step": log_of(np.abs(mean(flanks[:, 0] - flanks[:, 1]))) - log_of(height),
        "roughness": log_of(mean(np.abs(far - flanks).mean(axis=1))) - log_of(height),
        "halo": np.clip(mean(level - far.mean(axis=1)) / height, -1, 1),
        "shoulder": shoulder,
        "attachment": log_of(np.abs(ends).mean(axis=0)) - log_of(height),
    }
    reaches = _LEAST_REACH + _BLUR_REACH * np.maximum(shoulder, 0)
    # With a point between each two, and past the ends, so that a mask has no beads.
    closer = np.concatenate([points + along * (STEP * share) for share in (-0.5, 0, 0.5)])
    return Suspects(traits, 1 + 4 * np.maximum(shoulder, 0), without_border(closer), np.tile(owners, 3), reaches)


def _patch_traits(
    sheet: Sheet, points: np.ndarray, along: np.ndarray, normals: np.ndarray, sections: np.ndarray
) -> Traits:
    def distance(directions: np.ndarray, grid: np.ndarray) -> np.ndarray:
        return np.abs(np.tensordot(directions, grid, 1))

    centres, aside = np.rint(points).astype(np.int32), distance(normals, _PATCH)
    within = distance(along, _PATCH) <= _HALF_LENGTH
    cores, rings = within & (aside <= _CORE), within & (aside >= _RING[0]) & (aside <= _RING[1])
    errors = sparse_errors(sheet.ink, centres, cores, rings, distance(normals, SHIFTS) > _APART)
    return shared_traits(sheet, centres, sections[:, 3], (sections[:, 1] + sections[:, -2]) / 2, errors)


def _sampled(picture: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Bilinear. OpenCV's `remap` takes no picture or list of over 32,767."""
    corners = places.astype(np.int32)
    (rows, columns), (below, right) = np.moveaxis(corners, -1, 0), np.moveaxis(places - corners, -1, 0)[..., None]
    upper, lower = ((1 - right) * picture[row, columns] + right * picture[row, columns + 1] for row in (rows, rows + 1))
    return ((1 - below) * upper + below * lower).astype(np.float32)
