"""How strongly each pixel speaks for an object. Differences are measured in tolerances: 1 is the dividing line."""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from engine.video.kernels import compiled, inlined
from engine.video.levels import FLARE
from engine.video.noise import LEAST_BRIGHTNESS, LEAST_COLOUR, RELATIVE_BRIGHTNESS
from engine.video.pictures import SQUARE

DIVIDE = 128  # the vote for a difference of one tolerance
DEEPEST_SHADOW = 0.6  # the share of the light that a shadow takes at most; darker cannot be told from a dark thing
SOFT_SHADOW = 0.35  # this much shade is forgiven where it varies gently
SOFT_SLOPE = 0.03  # which is by less than this a pixel
HALO = 0.3  # a difference below this share of its neighbours' is their blur
STRONG = 1.65  # tolerances: the upper threshold of the hysteresis, whose lower one is 1
HUE_DRIFT = 0.1  # of a change in brightness: cameras never keep hue exactly
SAME_HUE = 1.5  # squared tolerances of colour, within which a darker pixel may be shade
UNEXCUSED = 0.6  # of a difference, however well a neighbour explains it
MOST_GRAIN = 60  # of 255; a frame with more is mostly covered
WORTH_A_LOOK = 90  # in `faint`; less would hardly get a vote
_ZERO, _ONE = np.float32(0), np.float32(1)  # a plain number would make the arithmetic double


@dataclass(frozen=True)
class Evidence:
    """Maps of a frame. The first two are 8-bit votes, in which `DIVIDE` is the dividing line."""

    weak: np.ndarray
    strong: np.ndarray
    shadowlike: np.ndarray  # 1 where the pixel could be the background with less light
    faint: np.ndarray  # any difference, squared and smoothed; 255 is a whole tolerance
    contrast: np.ndarray  # the largest difference nearby, in levels
    shade: np.ndarray  # floats: the change of brightness, as a share of the background's
    grain: int  # `faint` in the calmest quarter of the frame: what noise alone gives


def score_pixels(
    frame: np.ndarray, background: np.ndarray, weights: np.ndarray, gain: float, shadows: bool
) -> Evidence:
    """Both pictures are 8-bit RGB. `gain` multiplies every squared difference."""
    shape = frame.shape[:2]
    faint, difference, scene = np.empty((3, *shape), np.uint8)
    shade = np.empty(shape, np.float32)
    flat: list[Any] = [each.ravel() for each in (frame, background, weights, faint, difference, scene, shade)]
    _compare(gain, *flat)
    contrast = cv2.dilate(cv2.blur(difference, (3, 3)), SQUARE, iterations=2)
    votes, maps = np.zeros((3, *shape), np.uint8), (faint, difference, contrast, scene)
    seen, behind, trust = (each.reshape(len(frame), -1) for each in flat[:3])
    _classify_candidates(seen, behind, trust, maps, shade, gain, shadows, votes)
    faint = cv2.blur(faint, (3, 3))
    probes = np.sort(faint[::8, ::8], axis=None, kind="stable")
    return Evidence(
        votes[0], votes[1], votes[2], faint, contrast, shade, min(int(probes[len(probes) // 4]), MOST_GRAIN)
    )


@inlined
def opponent(red: Any, green: Any, blue: Any) -> tuple[Any, Any, Any]:
    """`noise.OPPONENT`, written out."""
    third, half = np.float32(1 / 3), np.float32(0.5)
    return (red + green + blue) * third, (red - blue) * half, (green - (red + blue) * half) * half


@compiled
def _compare(
    gain: float,
    frame: np.ndarray,
    background: np.ndarray,
    weights: np.ndarray,
    faint: np.ndarray,
    difference: np.ndarray,
    scene: np.ndarray,
    shade: np.ndarray,
) -> None:
    real = np.float32
    scale, top = real(255 * gain), real(255)
    for pixel in range(len(faint)):
        at = 3 * pixel
        red, green, blue = real(background[at]), real(background[at + 1]), real(background[at + 2])
        y, u, v = opponent(real(frame[at]) - red, real(frame[at + 1]) - green, real(frame[at + 2]) - blue)
        brightness = opponent(red, green, blue)[0]
        faint[pixel] = min(scale * (y * y * weights[at] + u * u * weights[at + 1] + v * v * weights[at + 2]), top)
        difference[pixel] = min(abs(y) + abs(u) + abs(v), top)
        scene[pixel] = brightness
        shade[pixel] = y / (brightness + real(FLARE))


@inlined
def _vote(square: Any) -> Any:
    """0 at half a tolerance, 128 at one, and 255 at two: nearly a logarithm."""
    return min(max(np.float32(341.3) - np.float32(426.6) / (square + _ONE), _ZERO), np.float32(255))


@compiled
def _classify_candidates(
    frame: np.ndarray,
    background: np.ndarray,
    weights: np.ndarray,
    maps: tuple[np.ndarray, ...],
    shade: np.ndarray,
    gain: float,
    shadows: bool,
    votes: np.ndarray,
) -> None:
    """Takes a row that has any candidate whole. With vector instructions, that is quicker than picking them out."""
    real, (height, width), (faint, difference, contrast, scene) = np.float32, shade.shape, maps
    # Rows with a pixel to spare at each end.
    upper, lower, darkest, brightest = np.empty((4, width + 2), real)
    for row in range(height):
        faintness, most = faint[row], np.uint8(0)
        for at in range(width):
            most = max(most, faintness[at])
        if most <= WORTH_A_LOOK:
            continue
        above, below = max(row - 1, 0), min(row + 1, height - 1)
        for at in range(width):
            upper[at + 1], lower[at + 1] = shade[above, at], shade[below, at]
        for at in range(width):
            darkest[at + 1] = min(scene[above, at], scene[row, at], scene[below, at])
            brightest[at + 1] = max(scene[above, at], scene[row, at], scene[below, at])
        for line in (upper, lower, darkest, brightest):
            line[0], line[-1] = line[1], line[-2]
        seen, behind, trust = frame[row], background[row], weights[row]
        for at in range(width):
            own = shade[row, at]
            slope = abs(upper[at] - own) + abs(upper[at + 2] - own) + abs(lower[at] - own) + abs(lower[at + 2] - own)
            low = min(darkest[at], darkest[at + 1], darkest[at + 2])
            high = max(brightest[at], brightest[at + 1], brightest[at + 2])
            weak, strong, shadowlike = _votes(
                _channels(seen, at),
                _channels(behind, at),
                _channels(trust, at),
                (own, real(0.28) * slope, real(difference[row, at])),
                (real(contrast[row, at]), low, high),
                real(gain),
                real(shadows),
            )
            counts = real(faintness[at] > WORTH_A_LOOK)
            votes[0, row, at], votes[1, row, at] = np.int32(weak * counts), np.int32(strong * counts)
            votes[2, row, at] = np.int32(shadowlike * counts)


@inlined
def _channels(line: np.ndarray, at: int) -> tuple[Any, Any, Any]:
    return np.float32(line[3 * at]), np.float32(line[3 * at + 1]), np.float32(line[3 * at + 2])


@inlined
def _votes(seen: Any, scene: Any, weights: Any, own: Any, around: Any, gain: Any, shadows: Any) -> tuple[Any, Any, Any]:
    """One pixel's weak and strong votes, and whether it is like a shadow. `shadows` is 0 or 1."""
    real, (shade, slope, difference), (contrast, darkest, brightest) = np.float32, own, around
    (y, u, v), (scene_y, scene_u, scene_v) = opponent(seen[0], seen[1], seen[2]), opponent(scene[0], scene[1], scene[2])
    brighter, weight, u_weight, v_weight = y - scene_y, gain * weights[0], gain * weights[1], gain * weights[2]
    # Shade scales the background's colour.
    light = _ONE + min(max(shade, real(-DEEPEST_SHADOW)), _ZERO)
    drift = real(HUE_DRIFT) * abs(brighter) * (real(HUE_DRIFT) * abs(brighter) + real(2 * LEAST_COLOUR))
    redder, greener = u - light * scene_u, v - light * scene_v
    recoloured = redder * redder * u_weight / (_ONE + drift * u_weight)
    recoloured += greener * greener * v_weight / (_ONE + drift * v_weight)
    is_unlit = brighter * abs(brighter) * weight <= _ONE
    shadowlike = shadows if (shade > real(-DEEPEST_SHADOW)) & (recoloured < real(SAME_HUE)) & is_unlit else _ZERO
    gentleness = min(max(real(2) - slope * real(1 / SOFT_SLOPE), _ZERO), _ONE)
    forgiven = real(SOFT_SHADOW) * scene_y * gentleness * (shadows if brighter < _ZERO else _ZERO)
    least = real(LEAST_BRIGHTNESS) + real(RELATIVE_BRIGHTNESS) * scene_y
    weight /= _ONE + weight * forgiven * (forgiven + least + least)
    halo = (difference + real(0.1)) / (real(HALO) * contrast + real(0.1))
    weak = _vote(min(brighter * brighter * weight + recoloured, halo * halo * halo))
    # A brightness that the background has one pixel away may be the background, swaying.
    beyond = max(y - brightest, darkest - y, real(UNEXCUSED) * abs(brighter))
    return weak, _vote(np.sqrt(beyond * beyond * weight + recoloured) * real(1 / STRONG)), shadowlike
