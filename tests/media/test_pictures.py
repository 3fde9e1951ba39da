import struct

import cv2
import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps

from ncviewer.errors import InputError
from ncviewer.media.pictures import read_header, read_picture, write_picture
from tests.media.samples import PATCHES, cut_off, noise, picture, quarters

pillow_heif.register_heif_opener()


def read(path):
    """Also holds the header to what decoding gives."""
    found, header = read_picture(path), read_header(path)
    assert (header.size, header.dtype) == (found.pixels.shape[1::-1], found.pixels.dtype)
    assert header.is_colour == (found.pixels.ndim == 3)
    assert found.pixels.flags.c_contiguous and found.pixels.flags.writeable
    return found


@pytest.mark.parametrize(
    ("kind", "mode", "options"),
    [
        ("JPEG", "RGB", {}),
        ("JPEG", "RGB", {"progressive": True}),
        ("JPEG", "CMYK", {}),
        ("PNG", "P", {}),
        ("PNG", "RGBA", {}),
        ("HEIF", "RGB", {}),
        ("AVIF", "RGB", {}),
        ("WEBP", "RGB", {}),
        ("BMP", "RGB", {}),
        ("BMP", "P", {}),
        ("GIF", "P", {}),
        ("PPM", "RGB", {}),
        ("JPEG2000", "RGB", {}),
        ("TIFF", "RGB", {}),
        ("TIFF", "RGB", {"compression": "tiff_lzw"}),
        ("TIFF", "RGB", {"compression": "jpeg"}),
        ("TIFF", "CMYK", {}),
        ("TIFF", "P", {}),
    ],
)
def test_every_kind_gives_the_same_colours_whatever_its_name(tmp_path, kind, mode, options):
    path = tmp_path / "фото [1].TXT"
    Image.fromarray(picture()).convert(mode, palette=Image.Palette.ADAPTIVE).save(path, kind, **options)
    found = read(path)
    assert quarters(found.pixels) == pytest.approx(PATCHES, abs=4)
    assert (found.alpha, found.white, found.page_count) == (None, 255, 1)


@pytest.mark.parametrize("suffix", ["png", "bmp", "pgm", "gif", "tif"])
@pytest.mark.parametrize("mode", ["L", "1"])
def test_grey_stays_grey(tmp_path, mode, suffix):
    image = Image.fromarray(noise((20, 30))).convert(mode)
    image.save(tmp_path / f"a.{suffix}")
    assert np.array_equal(read(tmp_path / f"a.{suffix}").pixels, image.convert("L"))


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("suffix", ["jpg", "png", "webp", "heic", "avif", "tif", "lzw.tif"])
def test_exif_orientation(tmp_path, suffix, orientation):
    image = Image.fromarray(picture())
    image.getexif()[0x0112] = orientation
    upright = np.array(ImageOps.exif_transpose(image))
    compression = {"compression": "tiff_lzw"} if "lzw" in suffix else {}
    image.save(tmp_path / f"a.{suffix}", exif=image.getexif().tobytes(), **compression)
    pixels = read(tmp_path / f"a.{suffix}").pixels
    assert pixels.shape == upright.shape
    assert quarters(pixels) == pytest.approx(quarters(upright), abs=4)


@pytest.mark.parametrize("shape", [(20, 30), (20, 30, 3)])
@pytest.mark.parametrize("suffix", ["png", "pnm", "tif"])
def test_twelve_bits_keep_their_values(tmp_path, suffix, shape):
    values = noise(shape, np.uint16, 4095)
    cv2.imwrite(str(tmp_path / f"a.{suffix}"), values[..., ::-1] if values.ndim == 3 else values)
    found = read(tmp_path / f"a.{suffix}")
    assert np.array_equal(found.pixels, values)
    assert found.white == 4095


def test_a_pgm_with_its_own_maximum(tmp_path):
    values = noise((4, 6), np.uint16, 1023)
    (tmp_path / "a.pgm").write_bytes(b"P5\n# a camera\n6 4\n1023\n" + values.astype(">u2").tobytes())
    assert np.array_equal(read(tmp_path / "a.pgm").pixels, values)


@pytest.mark.parametrize("bits", [10, 12])
def test_deep_avif(tmp_path, bits):
    values = (picture()[..., ::-1] / 255 * (2**bits - 1)).astype(np.uint16)
    cv2.imwrite(str(tmp_path / "a.avif"), values, [cv2.IMWRITE_AVIF_DEPTH, bits])
    assert quarters(read(tmp_path / "a.avif").pixels) / 257 == pytest.approx(PATCHES, abs=4)


def test_ten_bit_heic(tmp_path):
    pillow_heif.from_bytes("RGB;16", (64, 48), (picture().astype(np.uint16) * 257).tobytes()).save(tmp_path / "a.heic")
    assert quarters(read(tmp_path / "a.heic").pixels) / 257 == pytest.approx(PATCHES, abs=4)


@pytest.mark.parametrize(
    ("values", "options", "white"),
    [
        (noise((9, 7), np.uint16), {"byteorder": ">"}, 65535),
        (noise((9, 7)) / 256, {}, 1),
        (noise((9, 7)).astype(np.float32), {}, 255),
        (noise((9, 7)).astype(np.int16) - 9, {}, 255),
        (noise((9, 7, 3), np.uint16), {"compression": "zlib", "bigtiff": True}, 65535),
    ],
)
def test_tiff_depths(tmp_path, values, options, white):
    tifffile.imwrite(tmp_path / "a.tif", values, **options)
    found = read(tmp_path / "a.tif")
    assert np.array_equal(found.pixels, values)
    assert found.white == white


def test_tiff_planes_and_inverted_grey(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.moveaxis(picture(), 2, 0), photometric="rgb", planarconfig="separate")
    assert np.array_equal(read(tmp_path / "a.tif").pixels, picture())
    tifffile.imwrite(tmp_path / "a.tif", noise((9, 7)), photometric="miniswhite")
    assert np.array_equal(read(tmp_path / "a.tif").pixels, 255 - noise((9, 7)))


def test_nan_is_refused(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.full((5, 5), np.nan, np.float32))
    with pytest.raises(InputError, match=r"a\.tif holds NaN"):
        read_picture(tmp_path / "a.tif")


def test_a_transparent_palette_entry_is_alpha(tmp_path):
    image = Image.fromarray(picture()).convert("P", palette=Image.Palette.ADAPTIVE)
    image.save(tmp_path / "a.png", transparency=image.getpixel((0, 0)))
    assert quarters(read(tmp_path / "a.png").alpha).tolist() == [0, 255, 255, 255]


def test_a_colour_profile_is_applied_or_kept(tmp_path):
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    swapped = srgb.replace(b"rXYZ", b"????").replace(b"bXYZ", b"rXYZ").replace(b"????", b"bXYZ")
    profile = swapped.replace("sRGB".encode("utf-16-be"), "sBGR".encode("utf-16-be"))
    for name in ("a.png", "a.tif"):
        write_picture(tmp_path / name, picture(), profile=profile)
        assert quarters(read(tmp_path / name).pixels) == pytest.approx(PATCHES[:, ::-1], abs=2)
        kept = read_picture(tmp_path / name, keep_profile=True)
        assert np.array_equal(kept.pixels, picture())
        assert kept.profile == profile


def test_damaged_metadata_does_not_spoil_a_photo(tmp_path):
    exif = b"Exif\0\0II*\0" + struct.pack("<IH", 8, 900)
    Image.fromarray(picture()).save(tmp_path / "a.jpg", exif=exif, icc_profile=b"nonsense")
    assert quarters(read(tmp_path / "a.jpg").pixels) == pytest.approx(PATCHES, abs=4)


def test_a_phone_photo_with_a_depth_map_is_one_picture(tmp_path):
    image = Image.fromarray(picture())
    image.save(tmp_path / "a.jpg", "MPO", save_all=True, append_images=[image.resize((8, 6))])
    assert read(tmp_path / "a.jpg").page_count == 1


def test_reduced_decoding(tmp_path):
    write_picture(tmp_path / "a.jpg", picture(800, 600))
    found = read_picture(tmp_path / "a.jpg", at_least=150)
    assert (found.pixels.shape, found.full_size) == ((150, 200, 3), (800, 600))


@pytest.mark.parametrize("suffix", ["jpg", "png", "bmp", "ppm", "tif", "webp", "heic"])
def test_a_cut_off_picture_is_refused_by_name(tmp_path, suffix):
    Image.fromarray(noise((64, 64, 3))).save(tmp_path / f"a.{suffix}")
    path = cut_off(tmp_path / f"a.{suffix}")
    for reader in (read_picture, read_header):
        with pytest.raises(InputError, match=path.name):
            reader(path)


@pytest.mark.parametrize("with_alpha", [False, True])
@pytest.mark.parametrize("shape", [(3, 4), (21, 33, 3)])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("suffix", ["png", "TIF"])
def test_lossless_writing(tmp_path, suffix, dtype, shape, with_alpha):
    pixels, alpha = noise(shape, dtype), noise(shape[:2], dtype)[::-1] if with_alpha else None
    write_picture(tmp_path / f"絵.{suffix}", pixels, alpha)
    found = read(tmp_path / f"絵.{suffix}")
    assert np.array_equal(found.pixels, pixels)
    assert np.array_equal(found.alpha, alpha)


def test_a_format_that_lacks_the_depth_is_scaled_by_white(tmp_path):
    write_picture(tmp_path / "a.jpg", picture().astype(np.uint16) * 16, white=4095)
    assert quarters(read(tmp_path / "a.jpg").pixels) == pytest.approx(PATCHES, abs=3)
    write_picture(tmp_path / "a.png", picture().astype(np.float32), white=255)
    assert np.array_equal(read(tmp_path / "a.png").pixels, picture().astype(np.uint16) * 257)


def test_jpeg_shows_transparency_as_white(tmp_path):
    write_picture(tmp_path / "a.jpg", picture(), np.zeros((48, 64), np.uint8))
    assert read(tmp_path / "a.jpg").pixels.min() == 255


def test_an_unknown_ending_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.png"):
        write_picture(tmp_path / "a.xyz", picture())
