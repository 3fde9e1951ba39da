"""A blur leaves nobody recognisable, or says where it may."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

import ncviewer
from ncviewer.cli import main
from ncviewer.media.footage import open_footage
from ncviewer.workflows.separate.objects.blur_doubts import doubtful_frames, doubtful_pixels
from tests import scenes
from tests.media.test_sound_and_excerpts import beep_time, write_beeping
from tests.scenes import BLUE, RED, shows

FACE = np.s_[24:44, 70:90]


def checked(height, width):
    """Detail that no blur leaves."""
    return (np.add.outer(np.arange(height) // 2, np.arange(width) // 2) % 2 * 200 + 25)[..., None]


def detail(picture):
    return np.abs(np.diff(picture.astype(int), axis=1)).mean()


def lingering(shifts):
    """Someone with a checked face, who stands so many pixels aside in each frame."""
    random, frames = np.random.default_rng(0), []
    for shift in shifts:
        frame = scenes.texture(160, 96).astype(np.float32)
        frame[44:90, 64 + shift : 96 + shift] = RED
        frame[24:44, 70 + shift : 90 + shift] = checked(20, 20)
        frames.append(np.clip(frame + random.normal(0, 1.5, frame.shape), 0, 255).astype(np.uint8))
    return np.array(frames)


@pytest.fixture(scope="module")
def crossing():
    return ncviewer.separate(scenes.crossing_frames())


def test_someone_who_is_taken_for_background_is_blurred_while_still():
    frames = lingering([0] * 40 + [3, 5, 7, 9, 7, 5] * 4 + [0] * 16)
    video = ncviewer.separate(frames, blur=True)
    assert not video[5].mask.any() and detail(video.clean_background[FACE]) > 50
    assert max(detail(each.edited[FACE]) for each in video) < 8
    assert np.array_equal(video[5].edited[:, :40], frames[5, :, :40])
    assert "The blur may leave someone recognisable in frames 0–79." in " ".join(video.warnings)


def test_a_background_that_was_never_well_seen_is_blurred_and_its_frames_are_named():
    video = ncviewer.separate(lingering([0] * 30), first_frame=4, blur=True)
    (scene,), unsure = video._separation.scenes, np.zeros((96, 160), np.uint8)
    assert detail(video[3].edited[FACE]) > 50 and "anyone who keeps still" in video.warnings[-1]
    unsure[FACE] = 1
    video._keep(replace(video._separation, scenes=(replace(scene, model=replace(scene.model, unsure=unsure)),)))
    assert detail(video[4].edited[FACE]) < 8 and "in frames 4–29." in " ".join(video.warnings)


def test_a_frame_in_which_the_camera_is_lost_is_blurred_whole():
    wide = cv2.resize(np.random.default_rng(0).integers(0, 255, (30, 120, 3), np.uint8), (720, 180))
    frames = np.array([wide[:, 8 * number :][:, :240] for number in range(50)])
    frames[25] = np.random.default_rng(1).integers(0, 255, frames[25].shape)
    video = ncviewer.separate(frames, camera="panning", blur=True)
    assert doubtful_frames(video._separation, video._review)[25] and detail(video[25].edited) < 2
    assert not doubtful_pixels(video._separation, video._review, 10).any()


def test_passers_by_raise_no_doubt_but_the_limits_of_a_blur_are_told(crossing, tmp_path):
    crossing.export(tmp_path, layers=["edited"], still=False, remove=[1], blur=True)
    (only,) = crossing.notes
    assert only.startswith("The blur leaves these sharp: the other objects, reflections and anyone who keeps still")


def test_choosing_every_object_covers_the_mask_that_is_nobody_s():
    frames = scenes.crossing_frames()
    frames[60, 70:76, 120:126] = checked(6, 6)  # too brief to be an object
    video = ncviewer.separate(frames, remove=[1, 2, 3], blur=True)
    assert len(video.objects) == 3 and detail(video[60].edited[70:76, 120:126]) < 30


@pytest.mark.parametrize("flags", [{"blur": True}, {"remove": [1, 2]}, {"keep": [3], "layers": ["mask"]}])
def test_event_clips_show_the_edit(crossing, tmp_path, flags):
    crossing.export(tmp_path / "clips", clips=True, margin=0.2, **flags)
    crossing.export(tmp_path / "layer", format="npy", **flags | {"layers": ["edited"]})
    edited = np.load(tmp_path / "layer" / "edited.npy")
    for name, frames in (("event-0001.mp4", edited[:53]), ("event-0002.mp4", edited[80:])):
        clip = np.array(list(open_footage(tmp_path / "clips" / "clips" / name).frames()))
        assert clip.shape == frames.shape and np.abs(clip.astype(int) - frames).mean(axis=(1, 2, 3)).max() < 4
    first = open_footage(tmp_path / "clips" / "clips" / "event-0001.mp4").frame(5)
    assert shows(first, BLUE) < 0.7 * shows(scenes.crossing_frames()[5], BLUE)


def test_an_edited_clip_has_its_sound_and_nothing_from_outside_the_run(tmp_path):
    source = write_beeping(tmp_path / "a.mp4")
    video = ncviewer.separate(source, first_frame=20, last_frame=64, step=2, crop=(0, 0, 48, 32), blur=True)
    video.export(tmp_path, layers=[], still=False, clips=True, margin=9)
    clip = open_footage(tmp_path / "clips" / "event-0001.mp4")
    assert (clip.frame_count, clip.width, clip.height) == (23, 48, 32)
    assert beep_time(clip.path) == pytest.approx(beep_time(source) - 20 / 25, abs=0.008)


@pytest.mark.parametrize("command", ["separate", "batch", "export"])
def test_the_command_names_each_file_that_is_sharp(tmp_path, capsys, command):
    clips = [str(scenes.write_clip(tmp_path / name)) for name in ("a.mkv", "b.mkv")]
    words = ["separate", *clips[: 1 + (command == "batch")], "--blur"]
    if command == "export":
        assert main([*words, "--save", str(tmp_path / "a.ncviewer")]) == 0
        assert "warning: The blur leaves these sharp" in capsys.readouterr().err
        words = ["export", str(tmp_path / "a.ncviewer")]
    assert main([*words, "-o", str(tmp_path / "out"), "--paths", "--heat-map"]) == 0
    said = capsys.readouterr().err
    names = "background.mp4, foreground.mp4, clean_background.png, heat_map.png and paths.png"
    assert f"warning: {names} are not blurred" in said and "warning: The blur leaves these sharp" in said
    assert len(list((tmp_path / "out").rglob("edited.mp4"))) == 1 + (command == "batch")
