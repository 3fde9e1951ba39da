import numpy as np
import pytest

from engine.grouping import (
    fit_pixels,
    group_samples,
    has_contrast,
    light_varies,
    pixel_samples,
    share_fine_detail,
    stack_greys,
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
def test_pictures_are_grouped_and_rebuilt_from_arrays_alone(normalise):
    greys = np.concatenate([np.zeros((1, 32, 32), np.uint8), lit_textures(1)])
    usable = has_contrast(greys)
    pixels = finish(pixel_samples(greys[usable], normalise))
    groups = finish(group_samples(pixels.samples))
    assert pixels.line_up and sorted(groups.labels[::12]) == [0, 1, 2]
    assert np.array_equal(groups.labels, np.repeat(groups.labels[::12], 12))
    seen, rebuilt = finish(fit_pixels(greys, usable, pixels, groups)).reconstruct(1, groups.shots[0])
    np.testing.assert_allclose(seen.ravel(), pixels.samples.features[0], atol=1e-6)
    assert np.linalg.norm(seen - rebuilt) < 0.7
