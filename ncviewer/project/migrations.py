"""Brings the content of an older project file up to the present format, one version at a time.

A step works on the plain JSON and spells out its own values, so that it means the same whatever the code becomes.
"""

import math
from collections.abc import Callable
from typing import Any

Content = dict[str, Any]


def _from_1_to_2(content: Content, arrays: Content) -> None:
    """Runs say what made them, and a video's marks may hold a loaded mask. Only 0.1.0 wrote version 1.

    A face's low-rank part is now made from the crops when it is shown, so the factors that served for that go.
    """
    project = content["project"]
    for run in project["runs"]:
        _add(run, app_version="0.1.0", method=1, measured_by=1)
        for key, name in (run["result"].pop("pixel_fit", None) or {}).items():
            if key != "detail":
                del arrays[name]
    if project["task"] == "separate":
        _add(project["edits"], mask=None, mask_file=None)


def _from_2_to_3(content: Content, arrays: Content) -> None:
    """A video's run states its working size, and a walking camera's map of subjects becomes a stored cue.

    Flutter is wholly dynamic, and misfit is the nearest to a doubt.
    Other keys are new, and their records give them defaults.
    """
    project = content["project"]
    for result in (run["result"] for run in project["runs"] if project["task"] == "separate"):
        width, height = result["selection"]["size"]
        factor = math.ceil(math.sqrt(width * height / 240_000))
        _add(result["selection"], working_size=[max(width // factor, 1), max(height // factor, 1)])
        _add(result, doubt=result.pop("misfit", None))
        for scene in result["scenes"]:
            if flutter := scene["model"].pop("flutter", None):
                arrays[flutter] = (arrays[flutter] > 0).astype("uint8") * 255
                _add(scene["model"], dynamic_background=flutter)
            if subjects := (scene.get("path") or {}).pop("subjects", None):
                _add(scene, trust=0.0, cues=[subjects])


_STEPS: tuple[Callable[[Content, Content], None], ...] = (_from_1_to_2, _from_2_to_3)
FORMAT_VERSION = len(_STEPS) + 1


def migrate(content: Content, arrays: Content, version: int) -> None:
    for step in _STEPS[version - 1 :]:
        step(content, arrays)


def _add(node: dict[str, Any], **values: Any) -> None:
    if node.keys() & values.keys():
        raise ValueError("a key from a later version")
    node.update(values)
