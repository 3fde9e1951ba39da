"""What is kept from the first decoding must give what a second would."""

import numpy as np

from engine.running import finish
from ncviewer.media.footage import open_footage
from ncviewer.workflows.separate import solving
from ncviewer.workflows.separate.decoding_once import DecodingOnce
from ncviewer.workflows.separate.machines import THIS_MACHINE
from ncviewer.workflows.separate.rendering import Request
from ncviewer.workflows.separate.settings import SeparateSettings
from tests.workflows.separate.scenes import crossing, film, plain_clip, texture


def test_masks_from_kept_frames_are_the_same_and_need_no_reading(tmp_path, monkeypatch):
    footage, once = open_footage(plain_clip(20).save(tmp_path / "walk.npy")), DecodingOnce(["mask"])
    separation = finish(solving.solve(footage, SeparateSettings(), machines=once))

    def masks(machines):
        rendered = machines.render(footage, separation, Request(("mask",), 50, range(20)))
        return np.stack([each.pictures[0] for each in rendered if each])

    expected = masks(THIS_MACHINE)
    monkeypatch.setattr(type(separation.selection), "read", None)
    assert expected.any(axis=(1, 2)).all()
    assert np.array_equal(masks(once), expected)


def test_a_long_clips_whole_timeline_shows_before_it_is_measured(tmp_path, monkeypatch):
    monkeypatch.setattr(solving, "LONG", 50)
    clip = film([texture()] * 60, lambda time: crossing(time) if time >= 40 else None)
    footage, seen = open_footage(clip.save(tmp_path / "walk.npy")), []
    result = finish(solving.separate(footage, SeparateSettings()), seen.append)
    first = next(each for each in seen if each.stage == "Measuring activity")
    assert first.done == 0
    assert np.array_equal(first.preview.activity > 0, clip.truth.any(axis=(1, 2)))
    assert np.allclose(first.preview.activity, result.activity, atol=0.01)
