import threading

import numpy as np
import pytest
from PIL import Image

from ncviewer.media.faces.cache import cache_path
from ncviewer.media.faces.records import PixelReader
from ncviewer.media.faces.scanning import scanning
from ncviewer.media.sources import run_to_end


class CountingReader(PixelReader):
    def __init__(self):
        self.read_files = []

    def read(self, photo):
        self.read_files.append(photo.path.name)
        return super().read(photo)


@pytest.fixture
def paths(tmp_path):
    paths = [tmp_path / f"{number}.png" for number in range(12)]
    for number, path in enumerate(paths):
        Image.fromarray(np.random.default_rng(number).integers(0, 256, (90, 70, 3), np.uint8)).save(path)
    return paths


def scan(paths):
    reader = CountingReader()
    return run_to_end(scanning(paths, reader, threads=2)), sorted(reader.read_files)


def test_a_second_scan_reads_only_what_changed(paths):
    first, _ = scan(paths)
    paths[0] = paths[0].rename(paths[0].with_name("renamed.png"))
    Image.new("L", (9, 9)).save(paths[1])
    second, read = scan(paths)
    assert read == ["1.png"] and [photo.path for photo in second.photos] == paths
    before, after = first.photos[0].record, second.photos[0].record
    assert (before.size, before.crops) == (after.size, after.crops)
    assert np.array_equal(before.values, after.values) and np.array_equal(before.boxes, after.boxes)


def test_damaged_and_missing_files_are_skipped_with_a_reason(paths):
    paths[2].write_bytes(paths[2].read_bytes()[:40])
    paths[3].unlink()
    result, _ = scan(paths)
    assert len(result.photos) == 10 and [each.path for each in result.skipped] == paths[2:4]
    assert "does not exist" in result.skipped[1].reason


def test_a_damaged_cache_is_made_again(paths):
    scan(paths)
    cache_path().write_bytes(b"not a database" * 100)
    assert [len(scan(paths)[1]) for _ in range(3)] == [12, 12, 0]


def test_a_cache_that_cannot_be_made_stops_nothing(paths):
    cache_path().parent.write_bytes(b"a file where the folder should be")
    assert len(scan(paths)[0].photos) == 12


def test_cancelling_keeps_what_was_read_and_leaves_no_thread(paths):
    threads, work = threading.active_count(), scanning(paths, PixelReader(), threads=2)
    done = next(done for done, _ in work if done >= 3)
    work.close()
    assert threading.active_count() == threads and len(scan(paths)[1]) == 12 - done
