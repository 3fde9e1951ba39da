"""Each stage from a model to one frame's mask, by itself."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from engine.running import finish
from engine.video.background.fitting import Fitter
from engine.video.background.lifting import Factors
from engine.video.background.model import BackgroundModel
from engine.video.background.noise import learn_noise
from engine.video.cues.residual import Candidates
from engine.video.cues.stored import StoredCue, packed
from engine.video.levels import FLARE, Levels
from engine.video.segment.confidence import DOUBTFUL, confidence, confidences, lowest_confidence, signs_of_error
from engine.video.segment.masks import find_mask
from engine.video.segment.summing import gather_evidence
from tests.workflows.separate.scenes import HEIGHT, RED, WIDTH, texture


def as_bytes(picture):
    return np.clip(picture + 0.5, 0, 255).astype(np.uint8)


def expected_of(scene, frame):
    size = scene.shape[1::-1]
    basis, noise = np.zeros((0, *scene.shape), np.float16), np.full(scene.shape, scene.mean() / 130, np.float16)
    fitter = Fitter(BackgroundModel(as_bytes(scene), basis, noise, Levels()), size, size)
    return fitter.expected(fitter.fit(frame), frame)


def evidence_on(frame, scene, stored=(), trust=1, sensitivity=50, **more):
    frame = as_bytes(frame)
    candidates = Candidates(frame, replace(expected_of(scene, frame), **more), sensitivity) if trust else None
    return gather_evidence(frame, candidates, trust, [(each, 0) for each in stored], sensitivity)


def mask_of(frame, scene, **more):
    return find_mask(as_bytes(frame), evidence_on(frame, scene, **more).total())


def with_thing(scene, colour=RED):
    frame = scene.copy()
    frame[24:50, 30:44] = colour
    return frame


@pytest.mark.parametrize(("gain", "veil"), [(1, 0), (0.45, 0), (1.5, 0), (0.4, 150)])
def test_the_light_is_found_from_a_seventh_of_the_frame(gain, veil):
    lit = as_bytes(texture() * gain + veil)
    frame = lit.copy()
    frame[:, WIDTH // 7 :] = (50, 100, 40)
    assert np.abs(expected_of(texture(), frame).background.astype(int) - lit).mean() < 2.5


@pytest.mark.parametrize("level", [0, 16, 255])
def test_a_blank_frame_has_no_mask(level):
    assert not mask_of(np.full_like(texture(), level), texture()).any()


def test_a_highlight_that_the_plate_clips_may_be_any_brightness():
    scene = texture()
    scene[20:40, 30:60] = 400
    assert not mask_of(0.6 * scene, scene).any()


def test_noise_is_pooled_where_one_frame_alone_shows_the_scene():
    scene, random = texture(contrast=4), np.random.default_rng(0)
    frames = as_bytes(scene + random.normal(0, 4, (6, HEIGHT, WIDTH, 1)))
    hidden = np.zeros(frames.shape[:3], bool)
    hidden[1:, :, :30], frames[1:, :, :30] = True, RED
    plate = np.average(frames, axis=0, weights=np.repeat(~hidden[..., None], 3, axis=3)).astype(np.float32)
    factors = Factors(plate, np.zeros((0, *plate.shape), np.float32), np.zeros((0, 6), np.float32))
    noise = finish(learn_noise(frames, hidden, factors, plate + FLARE))[0][..., 0]
    assert (noise[:, :28].mean(), noise[:, 32:].mean()) == pytest.approx((4, 4), abs=0.7)


@pytest.mark.parametrize(("dynamic", "found"), [(0, 1), (255, 0)])
def test_one_pixel_counts_only_where_the_scenery_is_calm(dynamic, found):
    scene = texture(contrast=3)
    frame = scene.copy()
    frame[30, 40] += 70
    assert mask_of(frame, scene, dynamic=np.full((HEIGHT, WIDTH), dynamic, np.uint8)).sum() == found


@pytest.mark.parametrize("colour", [RED, 15])
def test_a_thing_is_found_to_its_edge(colour):
    assert cv2.boundingRect(mask := mask_of(with_thing(texture(), colour), texture())) == (30, 24, 14, 26)
    assert mask[25:49, 31:43].all()


@pytest.mark.parametrize("seed", range(3))
def test_a_soft_shadow_beside_a_thing_is_left_out(seed):
    scene, shade = texture(seed), np.ones((HEIGHT, WIDTH), np.float32)
    shade[40:52, 44:80] = 0.75
    mask = mask_of(with_thing(scene * cv2.blur(shade, (5, 5))[..., None]), scene)
    assert mask[25:49, 31:43].all() and not mask[:, 47:].any()


@pytest.mark.parametrize("gain", [1, 1 / 3])
def test_a_lamp_does_not_blind_a_dim_scene(gain):
    scene, frame = gain * texture(contrast=8), gain * with_thing(texture(contrast=8), (165, 160, 100))
    scene[:5, :5] = frame[:5, :5] = 255
    assert mask_of(frame, scene)[25:49, 31:43].mean() > 0.95


def test_where_scenery_moves_only_a_colour_from_close_by_is_excused():
    scene = texture(width=200, height=150) + 60
    scene[40:50, 40:50] = scene[100:110, 40:50] = 40
    frame = scene.copy()
    frame[40:50, 50:53], frame[96:114, 50:66] = 40, (20, 20, 250)
    mask = mask_of(frame, scene, dynamic=np.full((150, 200), 255, np.uint8))
    assert not mask[:70].any() and mask[99:111, 53:63].all()


def test_a_stored_cue_joins_the_sum_and_changes_no_other():
    frame, learned = with_thing(texture()), np.full((HEIGHT // 2, WIDTH // 2), -1.0)
    learned[5:15, 30:40] = 6
    alone = evidence_on(frame, texture()).maps()
    joined = evidence_on(frame, texture(), [StoredCue.of("learned", [packed(learned)], 2)])
    assert list(joined.maps()) == [*alone, "learned"]
    for name, odds in alone.items():
        np.testing.assert_array_equal(joined.maps()[name], odds)
    np.testing.assert_allclose(sum(joined.maps().values()), joined.total(), atol=1e-4)
    mask = find_mask(as_bytes(frame), joined.total())
    assert mask[14:26, 64:76].all() and mask[25:49, 31:43].all()


def test_sensitivity_moves_a_stored_cues_outline():
    cue, plain = StoredCue.of("motion", [packed(np.tile(np.linspace(-6, 6, 40), (30, 1)))]), np.zeros((60, 80, 3))
    shares = [mask_of(plain, plain, stored=[cue], trust=0, sensitivity=each).mean() for each in (20, 50, 80)]
    assert shares == pytest.approx([0.24, 0.5, 0.76], abs=0.05)


def test_a_plain_thing_is_certain_and_an_empty_mask_where_something_differs_is_not():
    frame = texture()
    frame[15:60, 25:65] = RED
    evidence = evidence_on(frame, texture())
    mask = find_mask(as_bytes(frame), odds := evidence.total())
    found, missed = (
        confidence(each.mean(), signs_of_error(each, odds, evidence, None, ()).doubt) for each in (mask, 0 * mask)
    )
    assert found > 0.85 and missed < DOUBTFUL


def test_a_poor_stretch_is_not_lost_in_long_good_footage():
    activity, doubt = np.full(3000, 0.02, np.float32), np.full(3000, 0.002, np.float32)
    assert lowest_confidence(np.arange(3000), activity, doubt) > 0.9
    doubt[1000:1400] = 0.06
    assert lowest_confidence(np.arange(3000), activity, doubt) < DOUBTFUL
    assert np.flatnonzero(confidences(activity, doubt) < DOUBTFUL).tolist() == list(range(1000, 1400))
