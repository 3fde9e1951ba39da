"""Where the empty scene was never well seen."""

from collections.abc import Generator

import cv2
import numpy as np

from engine.running import collected
from engine.video.background.montage import Montage
from engine.video.background.outlines import outline_balance
from engine.video.pictures import disc, evenly, length, resized, resized_mask, rim_of, size_of

MOST_FRAMES = 16  # whose outlines are compared with the montage's
DECIDED = 0.05  # a balance of outlines beyond this takes a side
LONE = 0.03  # a view that no more than this share of the frames show, or only one, may be anything
RARE, UNSUPPORTED, NEARLY_ALL = 0.8, 1.2, 0.65  # rarities; and with so much unsupported, the frames share no scene
WIDELY_OUTDONE = 0.27  # of the picture. Water and wind reach 0.16, and a montage of plain passers-by 0.31 or more.
ENCLOSED = 0.08  # of the longer side: what lies this deep within a place in doubt is the same thing's middle
STEADIEST, NEVER_AGAIN = 0.25, (0.45, 0.65)  # trust is lost as so steady a share of the rim passes these rarities
STIRRING = 2.5, 1  # noise of so many times that of like pixels, and so many levels more, is something that moves
FIGURE = 0.04  # of the picture's longer side: moving edges this close belong to one thing
SLIGHT = 0.1  # masks that never reach this share of what stirs have not found it
HAUNT, ROAMING = 0.1, 1.3  # a place masked in this share of the frames; all masks together cover so many times as much
SCRAPS = 0.15, 0.45  # of that place is masked by someone who fidgets: less is a thing in a pen, more is all of them
WIDEST = 0.5  # of the picture: a wider place is a road or a crowd
DENSE = 0.08  # if they are this share of the pixels, which twinkling stars are not


def never_well_seen(frames: np.ndarray, montage: Montage, vouched: bool) -> Generator[None, None, np.ndarray]:
    """0 or 1 for each pixel of the levelled `frames`. If a person `vouched` for the montage, only outlines count.

    A place is in doubt if the montage has the outlines there and its view does not come back, or if a single frame
    shows it and no other shows anything standing in front of it. So is a montage that other views widely outdo.
    """
    picture, threshold = montage.picture, montage.threshold
    balances = yield from collected(
        lambda frame: outline_balance(frame, picture, threshold)[1], evenly(frames, MOST_FRAMES)
    )
    behind, in_front = (np.sum(sign * np.array(balances) > DECIDED, axis=0) for sign in (1, -1))
    unsure = in_front > behind
    if not vouched:
        rarity = resized(montage.rarity.astype(np.float32), size_of(picture))
        showing = sum(length(cv2.blur(frame - picture, (5, 5))) < threshold for frame in frames)
        unsure = unsure & (rarity > RARE) | (showing <= max(LONE * len(frames), 1)) & (behind == 0)
        if np.mean(rarity > UNSUPPORTED) > NEARLY_ALL:
            unsure |= rarity > UNSUPPORTED
        if montage.outdone.mean() > WIDELY_OUTDONE:
            unsure |= resized_mask(montage.outdone, size_of(picture))
    return cv2.morphologyEx(
        cv2.morphologyEx(unsure.view(np.uint8), cv2.MORPH_OPEN, disc(2)),
        cv2.MORPH_CLOSE,
        disc(round(ENCLOSED * max(unsure.shape))),
    )


def background_trust(montage: Montage) -> float:
    """From 0 to 1: how far the views along the picture's rim come back, as those of a steady scene do."""
    rarity = montage.rarity[rim_of(size_of(montage.rarity))]
    return float(np.interp(np.quantile(rarity, STEADIEST), NEVER_AGAIN, (1, 0)))


def restless(noise: np.ndarray, pooled: np.ndarray) -> np.ndarray:
    """0 or 1, where something moves a little and never leaves. Both arguments are deviations of brightness."""
    edges = (noise > STIRRING[0] * pooled + STIRRING[1]).view(np.uint8)
    reach = np.ones((round(FIGURE * max(noise.shape)) | 1,) * 2, np.uint8)
    edges &= cv2.boxFilter(edges, cv2.CV_32F, reach.shape) > DENSE
    return cv2.morphologyEx(cv2.morphologyEx(edges, cv2.MORPH_CLOSE, reach, iterations=2), cv2.MORPH_OPEN, reach)


def never_leaves(restless: np.ndarray, frequency: np.ndarray, activity: np.ndarray) -> np.ndarray:
    """True where something moves on the spot while nothing passes, so that it may be the very subject.

    Either it only stirs, and is `restless`; or it fidgets, and its masks are scraps of one place that no path leaves.
    """
    if activity.max() < SLIGHT * restless.mean():
        return restless
    reach = np.ones((round(FIGURE * max(restless.shape)) | 1,) * 2, np.uint8)
    haunt = cv2.morphologyEx(((frequency > HAUNT) | restless).view(np.uint8), cv2.MORPH_CLOSE, reach)
    stays = np.mean(frequency > 0) < ROAMING * haunt.mean() and cv2.boundingRect(haunt)[2] < WIDEST * haunt.shape[1]
    return (haunt > 0) & (stays and SCRAPS[0] * haunt.mean() < activity.mean() < SCRAPS[1] * haunt.mean())
