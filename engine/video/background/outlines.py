"""Tells things from ghosts and from light by their edges.

Where a frame and a background differ, the one that holds the object has an edge along the outline and the other does
not. Light brings no edges of its own, or only soft ones, and hides none.
"""

from typing import Any

import cv2
import numpy as np

from engine.video.pictures import SQUARE, channel_sum, disc, gradients, length

FAINT_EDGE = 4  # levels a pixel: noise and soft light make edges as strong as this
SOFT_OUTLINE, SHARP_OUTLINE = 0.12, 9  # the edge of a cloud's shade is below this share of its depth, and these levels
USUAL_PIXELS = 20_000  # the size that those are for. In a larger picture, a blurred thing's edge is less steep,
DEEP = 50  # which is allowed for if it differs by more levels than clouds do
LOST_TEXTURE = 0.8  # light keeps the pattern under it, whereas a thing hides at least this share of the edges
SAME_TEXTURE = 0.5  # where less than this share of the edges differ, the scene shows, in whatever light
WIDE_GAP = 3  # pixels to each side: chance agreement in a texture is no wider, and would leave rims at all its edges
HALO, HALO_REACH = 0.3, 7  # less than this share of a difference so many pixels away is a thing's shade, not its rim
STRETCH = 7, 7  # pixels of rim that are judged together
UNDECIDED = 0.2  # texture alone tips the balance this far
SCENES_EDGE = 0.3  # of the scene's own edge, which other light could change by as much, as at a skyline
MOST_GAIN = 2  # by which light may strengthen an edge
LARGE_PATCH = 1 / 50  # of the picture: light as large as this may have an object within it
DEEPER = 2.2  # the factor on the threshold at which that is looked for, twice at most


def differing(first: np.ndarray, second: np.ndarray, threshold: np.ndarray | float) -> np.ndarray:
    """0 or 1 for each pixel of two RGB pictures of floats, with narrow gaps closed."""
    mask = (length(cv2.blur(first - second, (3, 3))) > threshold).view(np.uint8)
    return cv2.morphologyEx(mask, cv2.MORPH_CLOSE, disc(2))


def outline_balance(
    first: np.ndarray, second: np.ndarray, threshold: np.ndarray, at_rest: np.ndarray | float = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Which picture has the outline of what differs: 1 for `first` alone, and −1 for `second` alone.

    The first map has this along the outline, summed across it. The second has its mean all over each region.
    `at_rest` is 1 where both show something still. Only there is a faint fringe taken for shade, not for camouflage.
    """
    difference = length(cv2.blur(first - second, (3, 3)))
    threshold = np.maximum(threshold, HALO * at_rest * cv2.dilate(difference, SQUARE, iterations=HALO_REACH))
    mask = cv2.morphologyEx((difference > threshold).view(np.uint8), cv2.MORPH_CLOSE, disc(WIDE_GAP))
    across, down = gradients(cv2.blur(mask.astype(np.float32), (3, 3)))
    rim = cv2.magnitude(across, down)
    inward = cv2.merge([across] * 3), cv2.merge([down] * 3)

    def step(picture: np.ndarray) -> np.ndarray:
        """Across the rim. An outline keeps its sign along the rim, whereas texture cancels out."""
        slopes = gradients(picture)
        return length(cv2.blur(slopes[0] * inward[0] + slopes[1] * inward[1], STRETCH))

    own, other = step(first), step(second)
    balance = rim * (own - other) / (own + other + FAINT_EDGE / 2 * cv2.blur(rim, STRETCH) + 1e-6)
    near, far = ((max(mask.shape) // share | 1,) * 2 for share in (12, 4))
    summed, outline = (cv2.blur(each, near) + cv2.blur(each, far) for each in (balance, rim))
    mean = summed / (outline + 0.01)
    return balance, (mean - np.clip(mean, -UNDECIDED, UNDECIDED)) * mask


def find_objects(frame: np.ndarray, background: np.ndarray, threshold: np.ndarray, visible: np.ndarray) -> np.ndarray:
    """Generously, where `frame` differs from `background` by anything but light. `visible` makes no outline."""
    found = np.zeros(threshold.shape, np.uint8)
    own, lost, texture = _own_edges(frame, background)
    difference, outlines = length(frame - background), np.maximum(own - SCENES_EDGE * texture, 0)
    unmatched = (cv2.blur(own + lost + FAINT_EDGE / 4, (5, 5)) > SAME_TEXTURE * cv2.blur(texture, (5, 5))).view(
        np.uint8
    )
    inner = cv2.erode(visible.view(np.uint8), disc(3)).view(bool)
    spread = min(np.sqrt(USUAL_PIXELS / found.size), 1)
    for depth in range(3):
        mask = differing(frame, background, threshold * DEEPER**depth) & unmatched & visible
        count, labels = cv2.connectedComponents(mask, ltype=cv2.CV_16U)
        grown, inside = cv2.dilate(labels, SQUARE).ravel(), np.flatnonzero(mask)
        # Blurring grows a strong difference by a pixel and a faint one not at all, so there are two rims to try.
        rims = mask > cv2.erode(mask, SQUARE, iterations=2), cv2.dilate(mask, SQUARE) > cv2.erode(mask, SQUARE)
        outline = np.maximum(*(_means(outlines, np.flatnonzero(rim & inner), grown, count) for rim in rims))
        contrast, hidden, patterned = (_means(each, inside, grown, count) for each in (difference, lost, texture))
        softest = np.minimum(FAINT_EDGE + SOFT_OUTLINE * contrast, SHARP_OUTLINE)
        is_object = outline > softest * np.where(contrast > DEEP, spread, 1)
        is_object |= hidden > np.maximum(LOST_TEXTURE * patterned, FAINT_EDGE)
        is_object[0] = False
        found |= is_object.view(np.uint8).take(labels)
        if np.bincount(grown[inside], minlength=count)[~is_object].max() < LARGE_PATCH * found.size:
            break
    return cv2.dilate(found, disc(1)).view(bool)


def unexplained(power: Any, other: Any, shared: Any) -> Any:
    """What is left of an edge once another is taken out in any light. Given are their squares and their product."""
    gain = np.minimum(np.maximum(shared / (other + 1e-3), 0), MOST_GAIN)
    return np.sqrt(np.maximum(power - gain * (2 * shared - gain * other), 0))


def _means(values: np.ndarray, places: np.ndarray, labels: np.ndarray, count: int) -> np.ndarray:
    """For each label, over the flat indices `places`."""
    owners = labels[places]
    return np.bincount(owners, values.ravel()[places], count) / np.maximum(np.bincount(owners, minlength=count), 1)


def _own_edges(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each picture, the edges that are not the other's in a different light; and all edges of the second."""
    (first_x, first_y), (second_x, second_y) = gradients(first), gradients(second)
    first_power = channel_sum(first_x * first_x + first_y * first_y) / 3
    second_power = channel_sum(second_x * second_x + second_y * second_y) / 3
    shared = channel_sum(first_x * second_x + first_y * second_y) / 3
    return (
        unexplained(first_power, second_power, shared),
        unexplained(second_power, first_power, shared),
        cv2.sqrt(second_power),
    )
