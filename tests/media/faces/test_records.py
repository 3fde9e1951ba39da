import numpy as np
import pytest
from PIL import Image

from ncviewer.media.faces.crops import Crops
from ncviewer.media.faces.models import find_models
from ncviewer.media.faces.records import FaceReader, PixelReader
from ncviewer.workflows.cluster.drawing import lit, portrait


@pytest.fixture(scope="module")
def reader():
    models = find_models()
    if not models.found:
        pytest.skip("needs the faces extra")
    return FaceReader(models)


def drawn(number, side):
    pixels = np.clip(255 * lit(portrait(number), np.array([0, 0, 1])), 0, 255).astype(np.uint8)
    return Image.fromarray(pixels).resize((side, side))


def test_faces_come_most_prominent_first_with_boxes_in_the_upright_photo(reader, tmp_path):
    photo = Image.new("RGB", (3000, 2000), "grey")
    photo.paste(drawn(4, 300), (100, 100))
    photo.paste(drawn(2, 1200), (900, 500))
    turned = Image.Exif()
    turned[0x0112] = 6
    photo.transpose(Image.Transpose.ROTATE_90).save(tmp_path / "photo.jpg", exif=turned)
    record = reader.read(tmp_path / "photo.jpg")
    assert record.size == (3000, 2000)
    np.testing.assert_allclose(record.boxes[:, :2] + record.boxes[:, 2:] / 2, [(1500, 1150), (250, 260)], rtol=0.1)
    np.testing.assert_allclose(np.linalg.norm(record.values, axis=1), 1, rtol=1e-5)
    assert Crops.packed(record.crops).pixels(1).shape == (112, 112, 3)


@pytest.mark.parametrize("size", [(1, 1), (3000, 2), (5, 700), (640, 480)])
def test_a_photo_with_no_face_has_only_a_crop(reader, tmp_path, size):
    Image.new("RGB", size, "teal").save(tmp_path / "empty.png")
    record = reader.read(tmp_path / "empty.png")
    assert (len(record.boxes), len(record.values), len(record.crops)) == (0, 0, 1)


def test_a_face_is_recognised_at_any_size(reader, real_data, tmp_path):
    original = real_data / "faces" / "wild30" / "0000.jpg"
    with Image.open(original) as photo:
        photo.crop((50, 50, 200, 200)).resize((2400, 2400)).save(tmp_path / "close.jpg")
    far, close, other = (reader.read(path) for path in (original, tmp_path / "close.jpg", original.with_stem("0001")))
    assert len(close.values) == 1 and far.values[0] @ close.values[0] > 0.85 and far.values[0] @ other.values[0] < 0.3


def test_pixels_read_the_same_at_any_depth(tmp_path):
    grey = np.asarray(drawn(0, 100).convert("L"))
    Image.fromarray(grey).convert("RGB").save(tmp_path / "8.png")
    Image.fromarray(grey.astype(np.uint16) * 257).save(tmp_path / "16.png")
    shallow, deep = (PixelReader().read(tmp_path / name).values.astype(int) for name in ("8.png", "16.png"))
    assert np.abs(shallow - deep).max() <= 1
