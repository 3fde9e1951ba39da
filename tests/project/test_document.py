import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from engine.running import finish
from ncviewer.media.pictures import write_picture
from ncviewer.project.document import Document
from ncviewer.project.files import open_project, save_project
from ncviewer.project.opening import open_path
from ncviewer.workflows.cluster import edits
from ncviewer.workflows.cluster.people import resolve
from tests.workflows.separate.scenes import texture

EDITS = {
    "name": lambda result, now, faces, people, text: edits.rename(result, now, people[0], text),
    "merge": lambda result, now, faces, people, text: edits.merge(result, now, people[:1], people[1]),
    "split": lambda result, now, faces, people, text: edits.split_in_two(result, now, people[0]),
    "split off": lambda result, now, faces, people, text: edits.split_off(result, now, faces),
    "assign": lambda result, now, faces, people, text: edits.assign(result, now, faces, people[0]),
    "keep": lambda result, now, faces, people, text: edits.keep(result, now, faces),
    "reject": lambda result, now, faces, people, text: edits.reject(result, now, faces),
    "threshold": lambda result, now, faces, people, text: edits.set_threshold(now, faces[0] / 20),
}


def seen(project):
    people = resolve(project.result, project.edits)
    return [
        (each.id, each.name, each.other_names, each.faces.tolist()) for each in people.people
    ], people.outliers.tolist()


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.data())
def test_any_review_survives_saving_and_undoes_to_its_start(projects, tmp_path, data):
    document = Document(projects["cluster"])
    result, states = document.project.result, [seen(document.project)]
    for name in data.draw(st.lists(st.sampled_from(list(EDITS)), max_size=10)):
        faces = data.draw(st.lists(st.integers(0, len(result.faces) - 1), min_size=1, max_size=4, unique=True))
        ids = [each[0] for each in states[-1][0]]
        people = data.draw(st.tuples(st.sampled_from(ids), st.sampled_from(ids)))
        after = EDITS[name](result, document.project.edits, faces, people, data.draw(st.text(max_size=5)))
        if after is not document.project.edits:
            document.edit(name, after)
            states.append(seen(document.project))
    finish(save_project(document.project, tmp_path / "a.ncviewer"))
    assert seen(finish(open_project(tmp_path / "a.ncviewer"))) == states[-1]
    assert document.unsaved == (len(states) > 1)
    for state in reversed(states[:-1]):
        document.undo()
        assert seen(document.project) == state
    assert document.history.undo_title is None and not document.unsaved
    for state in states[1:]:
        document.redo()
        assert seen(document.project) == state


@pytest.mark.parametrize("count", [3, 34])
def test_hand_held_pictures_of_one_place_open_as_footage_and_others_as_people(tmp_path, count):
    for name, seeds in (("place", [0] * count), ("others", range(count))):
        (tmp_path / name).mkdir()
        for number, seed in enumerate(seeds):
            view = texture(seed, 840, 660, contrast=35)[12 * number :, 15 * number :][:240, :320]
            write_picture(tmp_path / name / f"{number}.png", view.clip(0, 255).astype(np.uint8))
    tasks = [finish(open_path(tmp_path / name)).document.project.task for name in ("place", "others")]
    assert tasks == ["separate", "cluster"]
