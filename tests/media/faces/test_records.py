import numpy as np
import pytest
from PIL import Image

from ncviewer.media.faces.crops import Crops
from ncviewer.media.faces.records import EMBEDDING, PixelReader, find_face_reader
from ncviewer.media.tags.library import PhotoFile
from ncviewer.workflows.cluster.drawing import lit, portrait


@pytest.fixture(scope="module")
def reader(face_models):
    return find_face_reader()[0]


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
    record = reader.read(PhotoFile(tmp_path / "photo.jpg"))
    assert record.size == (3000, 2000)
    np.testing.assert_allclose(record.boxes[:, :2] + record.boxes[:, 2:] / 2, [(1500, 1150), (250, 260)], rtol=0.1)
    np.testing.assert_allclose(np.linalg.norm(record.values[:, EMBEDDING], axis=1), 1, rtol=1e-5)
    assert Crops.packed(record.crops).pixels(1).shape == (112, 112, 3)


@pytest.mark.parametrize("size", [(1, 1), (3000, 2), (5, 700), (640, 480)])
def test_a_photo_with_no_face_has_only_a_crop(reader, tmp_path, size):
    Image.new("RGB", size, "teal").save(tmp_path / "empty.png")
    record = reader.read(PhotoFile(tmp_path / "empty.png"))
    assert (len(record.boxes), len(record.values), len(record.crops)) == (0, 0, 1)


def test_a_face_is_recognised_at_any_size(reader, real_data, tmp_path):
    original = real_data / "faces" / "wild30" / "0000.jpg"
    with Image.open(original) as photo:
        photo.crop((50, 50, 200, 200)).resize((2400, 2400)).save(tmp_path / "close.jpg")
    far, close, other = (
        reader.read(PhotoFile(path)) for path in (original, tmp_path / "close.jpg", original.with_stem("0001"))
    )
    assert (
        len(close.values) == 1
        and far.values[0, EMBEDDING] @ close.values[0, EMBEDDING] > 0.85
        and far.values[0, EMBEDDING] @ other.values[0, EMBEDDING] < 0.3
    )


def test_pixels_read_the_same_at_any_depth(tmp_path):
    grey = np.asarray(drawn(0, 100).convert("L"))
    Image.fromarray(grey).convert("RGB").save(tmp_path / "8.png")
    Image.fromarray(grey.astype(np.uint16) * 257).save(tmp_path / "16.png")
    shallow, deep = (PixelReader().read(PhotoFile(tmp_path / name)).values.astype(int) for name in ("8.png", "16.png"))
    assert np.abs(shallow - deep).max() <= 1


@pytest.mark.parametrize("degrees", [30, -45, 90, 135, 180, -90])
def test_a_turned_face_is_found_and_recognised(reader, real_data, tmp_path, degrees):
    original = real_data / "faces" / "wild30" / "0000.jpg"
    with Image.open(original) as photo:
        photo.rotate(degrees, Image.Resampling.BICUBIC).save(tmp_path / "turned.png")
    upright, turned = (reader.read(PhotoFile(path)) for path in (original, tmp_path / "turned.png"))
    assert upright.values[0, EMBEDDING] @ turned.values[0, EMBEDDING] > 0.75
    assert degrees % 90 or turned.turns[0] == -degrees // 90 % 4


def test_a_drawn_face_on_its_side_gets_an_upright_crop(reader, tmp_path):
    photo = Image.new("RGB", (900, 600), "grey")
    photo.paste(drawn(2, 300).rotate(90), (500, 200))
    photo.save(tmp_path / "photo.png")
    record = reader.read(PhotoFile(tmp_path / "photo.png"))
    assert record.turns == (3,)
    np.testing.assert_allclose(record.boxes[0, :2] + record.boxes[0, 2:] / 2, (660, 350), atol=25)


def test_a_face_of_forty_pixels_is_found_in_twelve_megapixels(reader, real_data, tmp_path):
    original, photo = real_data / "faces" / "wild30" / "0000.jpg", Image.new("RGB", (4000, 3000), "olive")
    with Image.open(original) as portrait_photo:
        photo.paste(portrait_photo.resize((105, 105), Image.Resampling.LANCZOS), (3000, 700))
    photo.save(tmp_path / "far.jpg", quality=90)
    near, far = (reader.read(PhotoFile(path)) for path in (original, tmp_path / "far.jpg"))
    assert far.boxes[0, 2] == pytest.approx(40, abs=6) and near.values[0, EMBEDDING] @ far.values[0, EMBEDDING] > 0.7
