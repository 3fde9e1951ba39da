import cv2
import numpy as np
import pytest

from engine.grouping import (
    group_samples,
    has_contrast,
    light_varies,
    pixel_samples,
    shape_samples,
    share_a_backdrop,
    share_fine_detail,
    stack_greys,
    unshadowed,
)
from engine.running import finish


def lit_textures(lamp_swing, people=3, each=12):
    """Greys of a texture a person, each under a ramp of light and with some noise."""
    random = np.random.default_rng(0)
    textures = np.repeat(random.uniform(0.3, 1, (people, 32, 32)), each, axis=0)
    ramps = np.einsum("nd,dyx->nyx", random.normal(0, lamp_swing, (len(textures), 2)), np.indices((32, 32)) / 32)
    brightness = textures * np.exp(ramps) * random.uniform(0.6, 1.4, textures.shape)
    return np.uint8(255 * np.sqrt(brightness / brightness.max(axis=(1, 2), keepdims=True)))


def test_greys_take_the_typical_size_and_a_flat_one_is_no_sample():
    greys = stack_greys([*lit_textures(0)[:2], np.full((9, 50), 80, np.uint8)])
    assert greys.shape == (3, 32, 32) and has_contrast(greys).tolist() == [True, True, False]


def test_a_moving_lamp_and_shared_texture_are_noticed():
    assert light_varies(lit_textures(2)) and not light_varies(lit_textures(0))
    assert share_fine_detail(lit_textures(2)) and not share_fine_detail(lit_textures(2, people=36, each=1))


@pytest.mark.parametrize("normalise", [True, False])
def test_pictures_are_grouped_from_arrays_alone(normalise):
    greys = np.concatenate([np.zeros((1, 32, 32), np.uint8), lit_textures(1)])
    usable = has_contrast(greys)
    pixels = finish(pixel_samples(greys[usable], normalise))
    groups = finish(group_samples(pixels.samples))
    assert pixels.line_up and sorted(groups.labels[::12]) == [0, 1, 2]
    assert np.array_equal(groups.labels, np.repeat(groups.labels[::12], 12))


def test_things_on_a_turntable_are_told_apart_by_their_shapes():
    random, views = np.random.default_rng(0), []
    for _ in range(4):
        thing = cv2.resize(random.uniform(60, 255, (5, 5)), (32, 32), interpolation=cv2.INTER_CUBIC).clip(0, 255)
        thing *= np.hypot(*np.indices((32, 32)) - 15.5) < 14
        views += [
            cv2.warpAffine(thing, cv2.getRotationMatrix2D((15.5, 15.5), turn, 1), (32, 32)) for turn in range(0, 360, 6)
        ]
    greys = np.uint8(views)
    groups = finish(group_samples(finish(shape_samples(greys)).samples))
    assert share_a_backdrop(greys) and not share_a_backdrop(lit_textures(2))
    assert np.array_equal(groups.labels, np.repeat(np.arange(4), 60)) and groups.scores.max() < 0.5


def test_a_shadow_is_taken_out():
    random = np.random.default_rng(0)
    face = random.uniform(100, 200, (32, 32))
    pictures = face * random.uniform(0.8, 1.1, (20, 1, 1))
    pictures[0] = face
    for picture, (row, column) in zip(pictures, random.integers(0, 24, (20, 2)), strict=True):
        picture[row : row + 8, column : column + 8] *= 0.1
    errors = np.abs(unshadowed(np.uint8(pictures)) - face)
    assert errors[pictures[0] < face].mean() < 3 and np.quantile(errors, 0.99) < 3
