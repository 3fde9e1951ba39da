"""Small files from a server on loopback stand in for the models here, and a short script for pip."""

import psutil
import pytest
from PySide6.QtWidgets import QPushButton

from ncviewer.media.models import vision_extra
from ncviewer.media.networks.runtime import OFF_VARIABLE, vision_missing
from ncviewer.ui.vision_offer import VisionOffer
from ncviewer.ui.widgets.progress_line import ProgressLine

FAILING = ["-c", "raise SystemExit('ERROR: No matching distribution found')"]


@pytest.fixture
def pip(tmp_path, monkeypatch):
    """The one step's alternatives."""
    mark = tmp_path / "installed"
    alternatives = [FAILING, ["-c", f"open({str(mark)!r}, 'w')"]]
    monkeypatch.setattr(vision_extra, "pip_steps", lambda: [alternatives])
    monkeypatch.setattr(vision_extra, "is_installed", mark.exists)
    monkeypatch.setattr(vision_extra, "objection", lambda: None)
    monkeypatch.setattr(vision_extra, "download_size", lambda: 230_000_000)
    return alternatives


@pytest.fixture
def offer(user, hub, pip, monkeypatch):
    hub.hold_small_files()
    monkeypatch.delenv(OFF_VARIABLE)
    offer = VisionOffer(user.window, user.window.notices)
    offer.calls = []
    offer.show("They would help.", lambda: offer.calls.append(vision_missing()))
    return offer


def press(user, text):
    next(each for each in user.window.findChildren(QPushButton) if each.isVisible() and each.text() == text).click()


def test_it_names_the_size_waits_to_be_asked_and_calls_back(user, hub, offer):
    assert "They would help. The download is 230 MB." in user.notices and not hub.asked
    user.click("Download and run again")
    assert offer.calls == [None] and not user.notices
    offer.show("They would help.", pytest.fail)
    assert not user.notices


def test_a_failure_is_told_and_can_be_tried_again(user, offer, pip):
    working = pip.pop()
    user.click("Download and run again")
    assert "No matching distribution" in user.notices and not offer.calls
    pip.append(working)
    user.click("Try again")
    assert offer.calls == [None]


def test_it_shows_progress_and_a_cancel_ends_pip(user, offer, pip):
    pip[:], children = [["-c", "import time; time.sleep(30)"]], set(psutil.Process().children())
    press(user, "Download and run again")
    user.wait(lambda: any("Installing torch" in each.text for each in user.window.notices.findChildren(ProgressLine)))
    user.click("Cancel")
    user.wait(lambda: set(psutil.Process().children()) <= children)
    assert "cancelled" in user.notices and not offer.calls


def test_a_withdrawn_offer_calls_nobody(user, offer):
    press(user, "Download and run again")
    offer.withdraw()
    user.settle()
    assert vision_missing() is None and not offer.calls


def test_nothing_is_offered_that_cannot_be_had(user, offer, monkeypatch):
    offer.withdraw()
    monkeypatch.setattr(vision_extra, "objection", lambda: "Not on this system.")
    offer.show("They would help.", pytest.fail)
    assert not user.notices
