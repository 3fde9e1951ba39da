"""Shade and light scale the background's colour, and an object replaces it."""

import cv2
import numpy as np

from engine.video.cues.curves import Measure, as_measure
from engine.video.cues.residual import Candidates, opponent, squashed, tolerances_squared
from engine.video.kernels import compiled
from engine.video.levels import FLARE

DEEPEST_SHADOW = 0.6  # the share of the light that a shadow takes at most; darker cannot be told from a dark thing
HALF_SCALE = 1.5  # tolerances
SOLID = 128  # the measure from which no shade explains a pixel
COLOURFUL = 20  # levels between a colour's channels
CASTER = 0.3  # a region with this share of solid pixels surely has something that casts a shadow
UPRIGHT = 1 / 12  # of the picture's height: what is so close above or below a solid part may be grey clothing


def shadow_measures(found: Candidates) -> list[Measure]:
    (unshaded, light), same_hue = np.empty((2, len(found.points)), np.uint8), np.empty(len(found.points), np.float32)
    _compare(*found.flat_pictures, found.gain, FLARE, found.points, unshaded, light, same_hue)
    # Colour cannot tell a shadow from a grey thing. But a shadow lies beside something solid, not above or below it.
    is_solid, solid = (unshaded > SOLID) * np.uint8(255), np.zeros_like(found.core)
    solid.ravel()[found.points] = is_solid
    upright = found.at(cv2.blur(solid, (3, 2 * round(UPRIGHT * len(solid)) + 1)))
    has_caster = np.minimum(found.region_means(is_solid) / np.float32(255 * CASTER), 1)
    may_be_cast = (light < 128) * (is_solid == 0) * has_caster
    # A hue that is kept says little where there is none, as in grey footage.
    red, green, blue = (found.expected.background.ravel().take(3 * found.points + each) for each in range(3))
    chroma = np.maximum(np.maximum(red, green), blue) - np.minimum(np.minimum(red, green), blue)
    return [
        Measure("light", light, same_hue),
        Measure("light_on_colour", light, same_hue * np.minimum(chroma / np.float32(COLOURFUL), 1) * may_be_cast),
        Measure("upright", as_measure(np.sqrt(upright / np.float32(255))), may_be_cast),
    ]


@compiled
def _compare(
    frame: np.ndarray,
    background: np.ndarray,
    precision: np.ndarray,
    gain: float,
    flare: float,
    points: np.ndarray,
    unshaded: np.ndarray,
    light: np.ndarray,
    same_hue: np.ndarray,
) -> None:
    real = np.float32
    for point in range(len(points)):
        pixel = np.uintp(points[point])
        (y, u, v), (scene_y, scene_u, scene_v) = opponent(frame, pixel), opponent(background, pixel)
        ratio = (y + real(flare)) / (scene_y + real(flare))
        shade = min(max(ratio, real(1 - DEEPEST_SHADOW)), real(1))
        darker = (ratio - shade) * (scene_y + real(flare))
        left = tolerances_squared(darker, u - shade * scene_u, v - shade * scene_v, precision, pixel)
        unshaded[point] = squashed(real(gain) * left, HALF_SCALE)
        light[point] = min(np.int32(real(127.5) * ratio), 255)
        recoloured = real(gain) * tolerances_squared(
            real(0), u - ratio * scene_u, v - ratio * scene_v, precision, pixel
        )
        same_hue[point] = real(1) / (real(1) + recoloured)
