"""The parts whose accuracy a mask's score would not show."""

import cv2
import numpy as np
import pytest

from engine.running import finish
from engine.video.background.lifting import centred, lift
from engine.video.camera.aligner import Aligner
from engine.video.camera.warps import shaking_map, shifts, stabilising_map, warped
from engine.video.pictures import median_over_time
from engine.video.segment.mattes import matte, soft_outline
from tests.workflows.separate.scenes import RED, texture


def test_the_tracker_finds_a_turn_and_a_jolt_despite_an_object_and_the_light():
    scene = texture(width=200, height=150)
    move = cv2.getRotationMatrix2D((100, 75), 1.5, 1.01) + np.array([[0, 0, 9.3], [0, 0, -6.6]])
    frame = 0.7 * cv2.warpAffine(scene, move, (200, 150), borderMode=cv2.BORDER_REFLECT)
    frame[40:100, 60:100] = RED
    motion, _ = Aligner(scene.clip(0, 255).astype(np.uint8)).motion(frame.clip(0, 255).astype(np.uint8))
    points = np.array([[30.0, 30], [170, 30], [100, 75], [30, 120], [170, 120]])
    assert points + shifts(motion, points, (200, 150)) == pytest.approx(points @ move[:, :2].T + move[:, 2], abs=0.3)


def test_steadying_and_shaking_undo_each_other():
    motion, size, margins = np.random.default_rng(0).normal(0, 0.01, (6, 2)), (101, 75), (0.11, 0.13)
    places = np.dstack(np.meshgrid(np.arange(101, dtype=np.float32), np.arange(75, dtype=np.float32)))
    back = warped(warped(places, stabilising_map(motion, size, margins)), shaking_map(motion, size, margins))
    assert np.abs(back - places)[2:-2, 2:-2].max() < 0.1


def test_the_median_counts_only_what_it_is_told_to():
    frames = np.broadcast_to(np.array([10, 20, 30, 200, 250], np.uint8)[:, None, None, None], (5, 1, 2, 3))
    counted = np.zeros((5, 1, 2), bool)
    counted[:3, 0, 0] = True
    assert median_over_time(frames, counted)[0, :, 0].tolist() == [20, 30]


def test_centred_factors_give_the_same_matrix():
    random = np.random.default_rng(0)
    left, right = random.normal(0, 30, (60, 3)).astype(np.float32), random.normal(0, 1, (3, 9)).astype(np.float32)
    factors = centred(left, right, (4, 5, 3))
    assert np.stack([factors.background(each).ravel() for each in range(9)], 1) == pytest.approx(left @ right, abs=1e-3)


def test_lifting_ignores_hidden_pixels_and_stray_ones():
    course = np.sqrt(2) * np.sin(np.arange(40) * np.pi / 10).astype(np.float32)
    truth = texture() + course[:, None, None, None] * (texture(1) - 130) / 8
    frames, hidden = truth.round().clip(0, 255).astype(np.uint8), np.zeros(truth.shape[:3], bool)
    hidden[:20, 10:30] = True
    frames[hidden] = frames[7, 50:60] = 255
    factors = finish(lift(frames, hidden, course[None], texture(), np.ones((40, 3), np.float32)))
    assert np.abs(factors.background(5) - truth[5]).max() < 5


def test_a_matte_recovers_soft_edges_without_the_backgrounds_colour():
    rows, columns = np.mgrid[:72, :96]
    true_alpha = np.clip((20 - np.hypot(rows - 36, columns - 48)) / 2 + 0.5, 0, 1).astype(np.float32)
    background, mix = texture().clip(0, 255).astype(np.uint8), true_alpha[..., None]
    frame = (mix * RED + (1 - mix) * background).round().astype(np.uint8)
    mask = (cv2.resize(true_alpha, (48, 36), interpolation=cv2.INTER_AREA) > 0.5).astype(np.uint8)
    small = cv2.resize(frame, (48, 36), interpolation=cv2.INTER_AREA)
    found = matte(mask, small, soft_outline(mask, (96, 72)), frame, background, 255)
    alpha, colours = found.alpha(), found.cut_out(times_alpha=False)
    edge = (true_alpha > 0.2) & (true_alpha < 0.8)
    assert np.abs(alpha - true_alpha)[edge].mean() < 0.08
    assert np.abs(colours[edge] - np.array(RED)).mean() < np.abs(frame[edge] - np.array(RED)).mean() / 4
