"""The real networks run on a few frames. Plain functions stand in for them only to test what is done around them."""

import json
import pickle
import shutil
from dataclasses import replace

import cv2
import numpy as np
import pytest

from engine.running import finish
from engine.video import LEARNED, Networks
from engine.video.cues.stored import StoredCue, packed
from engine.video.learned import cue, keys
from engine.video.learned.outlining import outline_key
from engine.video.motion.cue import at_flow_size
from ncviewer.cli import main
from ncviewer.media.footage import open_footage
from ncviewer.media.models.store import FOLDER_VARIABLE, find_model
from ncviewer.media.networks.runtime import OFF_VARIABLE, VisionError
from ncviewer.media.pictures import read_picture
from ncviewer.workflows.separate import shot
from ncviewer.workflows.separate.learned import parts, refining, stitching
from ncviewer.workflows.separate.machines import Machines
from ncviewer.workflows.separate.rendering import Request, render_frames
from ncviewer.workflows.separate.settings import SeparateSettings
from ncviewer.workflows.separate.solving import separate, solve
from tests import scenes
from tests.workflows.separate.cameras import followed
from tests.workflows.separate.scenes import STATUE, film, horses, texture

BEST, FAST = SeparateSettings(quality="best"), SeparateSettings(quality="fast")


def masks_of(footage, separation, sensitivity=50):
    request = Request(("mask",), sensitivity, range(separation.selection.count))
    return np.array([each.pictures[0] for each in render_frames(footage, separation, request)]) > 0


def overlap(found, truth):
    return (found & truth).sum() / (found | truth).sum()


def test_the_networks_find_the_whole_of_a_thing_that_barely_moves_and_not_its_statue(
    vision, tmp_path, monkeypatch, capsys
):
    frames, truth = horses()
    np.save(clip := tmp_path / "clip.npy", frames)
    quick = masks_of(open_footage(clip), finish(solve(open_footage(clip), FAST)))
    project, words = tmp_path / "saved.ncviewer", ["--layers", "mask", "--format", "png"]

    assert (
        main(["separate", str(clip), "-o", str(tmp_path / "a"), "--quality", "best", "--save", str(project), *words])
        == 0
    )
    monkeypatch.setenv(OFF_VARIABLE, "1")
    assert main(["export", str(project), "-o", str(tmp_path / "b"), *words]) == 0

    found, again = (
        np.array([read_picture(each).pixels for each in sorted((tmp_path / name / "mask").glob("*.png"))]) > 0
        for name in "ab"
    )
    assert overlap(quick, truth) < 0.6 and overlap(found, truth) > 0.85
    assert "the background may still show them" in capsys.readouterr().err
    assert not found[:, *STATUE].any() and np.array_equal(found, again)


def test_a_damaged_segmenter_is_named_and_the_quick_result_stands(vision, tmp_path, monkeypatch):
    for name in ("dinov2", "sam2"):
        shutil.copytree(find_model(name).paths[0].parent, tmp_path / name)
    with (tmp_path / "sam2" / "model.safetensors").open("r+b") as file:
        file.write(b"damage")
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path))
    frames, _ = horses(3)
    np.save(tmp_path / "clip.npy", frames)
    footage = open_footage(tmp_path / "clip.npy")

    first, second = (finish(solve(footage, each)) for each in (BEST, SeparateSettings()))

    for each in (first, second):
        assert (
            "vision models were not used" in each.warnings[-1] and "model.safetensors is damaged" in each.warnings[-1]
        )
    assert np.array_equal(masks_of(footage, first), masks_of(footage, finish(solve(footage, FAST))))


def test_without_the_models_auto_is_fast_and_best_says_so(tmp_path):
    footage = open_footage(scenes.write_clip(tmp_path / "clip.mkv"))
    fast, auto, best = (finish(solve(footage, each)) for each in (FAST, SeparateSettings(), BEST))
    assert np.array_equal(masks_of(footage, auto), masks_of(footage, fast)) and auto.warnings == fast.warnings == ()
    assert "vision models were not used" in best.warnings[0] and not best.networks


@pytest.fixture
def calls(monkeypatch):
    """Gives the pictures that the stand-ins saw. They describe a patch by its colour, and outline a box as it is."""
    seen = []

    def describe(picture):
        seen.append(picture)
        colours = cv2.resize(picture, (16, 12), interpolation=cv2.INTER_AREA) / 255 - 0.5
        features = np.cos(colours @ np.random.default_rng(0).normal(0, 3, (3, 384)), dtype=np.float32)
        return features / np.linalg.norm(features, axis=2, keepdims=True)

    def outliner(prompts):
        odds = np.full((len(prompts), 64, 64), -9, np.float32)
        for each, corners in zip(odds, np.rint(prompts * 64).astype(int), strict=True):
            each[corners[0, 1] : corners[-1, 1], corners[0, 0] : corners[-1, 0]] = 9
        return odds, np.ones(len(prompts), np.float32)

    monkeypatch.setattr(refining, "vision_missing", lambda: None)
    monkeypatch.setattr(stitching, "PART", 16)
    monkeypatch.setattr(parts, "networks", lambda note: note("stand-in") or Networks(describe, lambda _: outliner))
    return seen


@pytest.fixture
def footage(tmp_path):
    return open_footage(scenes.write_clip(tmp_path / "clip.mkv", 48))


def promising(monkeypatch, *gains):
    def probe(count, job):
        yield from ()
        return gains[job.span.start // stitching.PART], ()

    monkeypatch.setattr(refining, "probe_part", probe)


def weights_of(separation):
    return sum(each.weights for each in separation.scenes[0].cues if each.name == LEARNED)


def test_fast_and_a_scan_use_no_network(calls, footage, tmp_path):
    assert not finish(solve(footage, FAST)).networks
    assert main(["scan", str(footage.path), "-o", str(tmp_path / "out")]) == 0 and not calls


def test_auto_loads_no_network_where_nothing_is_unexplained(calls, tmp_path):
    footage = open_footage(film([texture()] * 48).save(tmp_path / "clip.npy"))
    assert not finish(solve(footage, SeparateSettings())).scenes[0].cues and not calls


def test_auto_refines_only_what_is_likely_to_gain_and_fades_in_and_out(calls, footage, monkeypatch):
    promising(monkeypatch, 0, 0.9, 0)
    weights = weights_of(finish(solve(footage, SeparateSettings())))
    assert not weights[:16].any() and not weights[32:].any() and weights[16:32].all()
    assert max(weights[16], weights[31]) < weights.max() / 4


def test_auto_spends_a_bounded_time_and_names_what_it_left(calls, footage, monkeypatch):
    promising(monkeypatch, 0.5, 0.4, 0.9)
    monkeypatch.setattr(refining, "MOST_PARTS", (2, 0.1))
    found = finish(solve(footage, SeparateSettings()))
    assert np.array_equal(weights_of(found) > 0, np.repeat([True, False, True], 16))
    assert "frames 16–31 were not refined" in found.warnings[0]


def test_the_quick_result_shows_first_and_the_solve_on_features_is_reported(calls, footage):
    reports = []
    found = finish(separate(footage, BEST), lambda each: reports.append((each, len(calls))))
    shown = [each.preview for each, seen in reports if each.preview and not seen][-1]
    assert np.array_equal(masks_of(footage, shown), masks_of(footage, finish(solve(footage, FAST))))
    refinement = [each for each, _ in reports if each.stage == "Refining the masks"]
    assert [each.done for each in refinement] == sorted(each.done for each in refinement)
    assert [each.iteration for each in refinement if each.iteration][-1] == found.features_history[-1]


def test_it_can_be_cancelled_between_any_two_key_frames(calls, footage):
    work = solve(footage, BEST)
    while not calls:
        next(work)
    work.close()
    assert len(calls) == 1


def test_a_failure_halfway_keeps_what_was_refined(calls, footage, monkeypatch):
    def refine_part(job):
        if job.span.start:
            raise VisionError("The GPU has too little free memory.")
        return parts.refine_part(job)

    monkeypatch.setattr(refining, "refine_part", refine_part)
    found = finish(solve(footage, BEST))
    assert np.array_equal(weights_of(found) > 0, np.arange(48) < 16) and "only in part. The GPU" in found.warnings[0]


def test_parts_can_be_sent_to_other_machines_and_cross_windows(calls, footage):
    class Elsewhere(Machines):
        def run(self, function, jobs, footage):
            function = pickle.loads(pickle.dumps(function))
            return super().run(function, (pickle.loads(pickle.dumps(each)) for each in jobs), footage)

    settings = replace(BEST, window=30)
    here, there = finish(solve(footage, settings)), finish(solve(footage, settings, machines=Elsewhere()))
    assert len(here.scenes) == 2 and all(each.cues[-1].weights.all() for each in here.scenes)
    assert np.array_equal(masks_of(footage, here), masks_of(footage, there))


def test_what_only_the_networks_find_is_filled_in_behind_a_carried_camera(calls, tmp_path, monkeypatch):
    clip = followed(20)

    def found(name, truths):
        return StoredCue.of(name, [packed(at_flow_size(each * np.float32(12) - 6)) for each in truths], 4)

    def refine_part(job):
        yield from ()
        return parts.Refined(found(LEARNED, clip.truth[job.span] > 0), (), True, ())

    def find_nothing(task, stretch):
        yield from ()
        return found("motion", np.zeros(clip.truth.shape, bool)).times(0.25)

    monkeypatch.setattr(refining, "refine_part", refine_part)
    monkeypatch.setattr(shot, "_find_motion", find_nothing)
    clip.save(tmp_path / "clip.npy")
    footage = open_footage(tmp_path / "clip.npy")
    separation = finish(solve(footage, replace(BEST, camera="walking")))

    (middle,) = render_frames(footage, separation, Request(("background",), 50, [10]))
    hidden = clip.truth[10] > 0
    left, at_first = (
        np.abs(each.astype(int) - clip.backgrounds[10])[hidden].mean() for each in (middle.pictures[0], clip.frames[10])
    )
    assert left < at_first / 4


def test_nobody_in_a_crowd_is_lost_for_want_of_a_prompt(calls):
    found = np.zeros((128, 256), np.float32)
    found.reshape(4, 32, 8, 32)[:, 8:24, :, 8:24] = 1
    guess = cv2.resize(found, (32, 16), interpolation=cv2.INTER_AREA)
    chances = outline_key(parts.networks(lambda _: None), np.zeros((128, 256, 3), np.uint8), guess, found, guess)
    assert (chances[16::32, 16::32] > 0.5).all() and not (chances[::32, ::32] > 0.5).any()


def test_a_sure_thing_that_the_networks_do_not_know_is_kept(calls, footage, monkeypatch):
    monkeypatch.setattr(keys, "outline_key", lambda networks, frame, guess, found, moving: 0 * found)
    monkeypatch.setattr(cue, "WEIGHT", (4, 4))
    refined, quick = (masks_of(footage, finish(solve(footage, each))) for each in (BEST, FAST))
    assert overlap(refined, quick) > 0.95


def test_a_receipt_records_what_was_used_and_still_holds_without_it(calls, footage, tmp_path, monkeypatch, capsys):
    shutil.copy(footage.path, other := tmp_path / "other.mkv")
    command = ["separate", str(footage.path), str(other), "-o", str(tmp_path / "out"), "--last-frame", "11"]
    promising(monkeypatch, 1)
    assert main(command) == 0
    receipt = json.loads((tmp_path / "out" / "clip" / "finished.json").read_text())
    assert (receipt["quality"], receipt["networks"]) == ("auto", ["stand-in"])
    monkeypatch.setattr(refining, "vision_missing", lambda: "They are gone.")
    assert main(command) == 0 and "already done" in "".join(capsys.readouterr())
