import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import engine
import ncviewer
from ncviewer.cli import main
from ncviewer.media.pictures import write_picture
from tests import scenes

ROOT = Path(__file__).parents[1]
PAGES = {str(page.relative_to(ROOT)): page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page].read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def commands(page):
    lines = (line for block in blocks(page, "sh") for line in block.splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("ncviewer ")]


@pytest.fixture
def examples(tmp_path, monkeypatch):
    """A working folder with the files that the pages speak of."""
    monkeypatch.chdir(tmp_path)
    for name in ("clip.mp4", "other.mp4"):
        scenes.write_clip(tmp_path / name)
    scenes.write_people(tmp_path / "photos")
    scenes.write_people(tmp_path / "shots", people=1, strangers=0)
    scenes.write_scratched(tmp_path / "scratched.png")
    scenes.write_table(tmp_path / "table.csv")
    np.savez(tmp_path / "trial.npz", M=scenes.subspaces(), X=scenes.corrupted_matrix()[0])
    write_picture(tmp_path / "original.png", scenes.texture())
    write_picture(tmp_path / "mask.png", np.uint8(255) * (np.indices((scenes.HEIGHT, scenes.WIDTH))[0] // 2 == 15))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_python_examples_run(page, examples):
    source = "\n".join(blocks(page, "python"))
    assert "assert" in source
    exec(compile(source, page, "exec"), {})


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_command_examples_run(page, examples):
    for words in commands(page):
        assert main(words) == 0, words
        assert Path(words[words.index("-o" if "-o" in words else "--save") + 1]).exists()


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page].read_text(encoding="utf-8")):
        linked = PAGES[page].parent / target if target else PAGES[page]
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_api_page_names_all_that_is_public():
    text = PAGES["docs/python-api.md"].read_text(encoding="utf-8")
    assert [name for name in (*engine.__all__, *ncviewer.__all__) if name not in text] == []
