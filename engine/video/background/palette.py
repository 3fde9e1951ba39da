"""Whatever rests has also come or gone, so its colours have been seen to move."""

import numpy as np

from engine.video.pictures import all_resized, size_of

SHADES = 8  # of each channel
MOVING, STAYING = 0.8, 0.3  # a view is so much rarer than the best of its cell, or at most so much
SETTLED = 0.6  # if even the best is rarer than this, nothing rests in the cell, and colour would only pick a ripple
CHANCE = 0.003  # the share of all pixels that any colour is granted, so that a few pixels prove nothing
MOST_ODDS = 2  # in logarithms


def movers_odds(frames: np.ndarray, rarity: np.ndarray, grid: tuple[int, int]) -> np.ndarray:
    """cells×frames: by how much likelier a view's colours are on what moves than on what stays, in logarithms."""
    least = rarity.min(axis=1, keepdims=True)
    excess = (rarity - least).T.reshape(-1, *grid)
    shades = frames[:, ::2, ::2].clip(0, 255).astype(np.uint16) * SHADES >> 8
    colours = ((shades[..., 0] * SHADES + shades[..., 1]) * SHADES + shades[..., 2]).astype(np.intp)
    side = size_of(colours[0])[0] // grid[1]

    def shares(weights: np.ndarray) -> np.ndarray:
        counts = np.bincount(colours.ravel(), weights.repeat(side, 1).repeat(side, 2).ravel(), SHADES**3)
        return counts / max(counts.sum(), 1) + CHANCE

    staying = excess < STAYING
    odds = np.log(shares(excess > MOVING) / shares(staying / staying.sum(axis=0)))
    odds = np.clip(odds, -MOST_ODDS, MOST_ODDS).astype(np.float32)
    return all_resized(odds[colours], grid[::-1]).reshape(len(frames), -1).T * (least < SETTLED)
