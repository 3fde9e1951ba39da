"""Takes and checks a run's fingerprint, by which another source of the same size and length is told from its own.

It rests on decoded pixels, so tags, containers, names and dates make no difference.
"""

import hashlib
from collections.abc import Sequence

import numpy as np

from ncviewer.media.footage import Footage
from ncviewer.media.footage.base import resized, spread_over
from ncviewer.media.pictures import Picture
from ncviewer.project.model import Fingerprint
from ncviewer.workflows.progress import Progress, Work

CHECKING = "Checking the source"
_NOTING = "Noting the source"
_PIXELS_READ = 40_000_000  # about half a second of reading pictures
_PIXELS_PASSED = 80_000_000  # on the way to one busy frame; decoding alone is several times as fast
_FEWEST_FRAMES, _MOST_FRAMES = 4, 250  # whatever their size; and at 3 kB each
_BUSY_FRAMES = 3
_SIDE = 32  # cells of a thumbnail; a walker in a wide shot still fills a good part of one
_TOLERANCE = 2.5  # levels of 255 in a cell's mean: two for another build's colour conversion, and half for rounding
_FLOAT_STEP = 1e-6  # of the largest value: about what float32 resolves


def fingerprint_of_pictures(pictures: Sequence[Picture], files: Sequence[bytes]) -> Work[Fingerprint]:
    """Exact, since an export would silently undo even the smallest retouch. `files` are the files' digests."""
    samples = []
    for done, (picture, file) in enumerate(zip(pictures, files, strict=True)):
        yield Progress(_NOTING, done, len(pictures))
        samples.append([_file_digest(picture, file), _pixels_digest(picture)])
    return Fingerprint(tuple(range(len(pictures))), np.array(samples))


def first_other_picture(
    fingerprint: Fingerprint, pictures: Sequence[Picture], files: Sequence[bytes]
) -> Work[int | None]:
    """The same file passes even if another build of its decoder gives other pixels."""
    for place, (picture, file) in enumerate(zip(pictures, files, strict=True)):
        yield Progress(CHECKING, place, len(pictures))
        if place >= len(fingerprint.samples):
            return place
        of_file, of_pixels = fingerprint.samples[place, 0], fingerprint.samples[place, -1]
        is_same_file = np.array_equal(of_file, _file_digest(picture, file))
        if not is_same_file and not np.array_equal(of_pixels, _pixels_digest(picture)):
            return place
    return None


def fingerprint_of_footage(footage: Footage, numbers: range, activity: np.ndarray) -> Work[Fingerprint]:
    """`activity` is that of the frames with these `numbers`, or of the first of them."""
    chosen, thumbnails = _telling_frames(footage, np.array(numbers), activity), []
    with footage.reader() as reader:
        reader.expect(chosen)
        for done, number in enumerate(chosen):
            yield Progress(_NOTING, done, len(chosen))
            thumbnails.append(_thumbnail(reader.frame(number)))
    samples = np.stack(thumbnails)
    return Fingerprint(chosen, (samples if footage.dtype.kind == "f" else np.rint(samples)).astype(footage.dtype))


def first_other_frame(fingerprint: Fingerprint, footage: Footage) -> Work[int | None]:
    """The number of the first frame that no longer shows what it did."""
    numbers, samples = fingerprint.numbers, fingerprint.samples
    if footage.dtype != samples.dtype or not 0 <= min(numbers) <= max(numbers) < footage.frame_count:
        return numbers[0]
    # Deep footage often uses a small part of its range.
    step = _FLOAT_STEP * float(np.abs(samples).max()) if footage.dtype.kind == "f" else 1
    level = max(float(np.ptp(samples)) / 255, step)
    with footage.reader() as reader:
        reader.expect(numbers)
        for done, (number, sample) in enumerate(zip(numbers, samples, strict=True)):
            yield Progress(CHECKING, done, len(numbers))
            seen = _thumbnail(reader.frame(number))
            if seen.shape != sample.shape or np.abs(seen - sample).max() > _TOLERANCE * level:
                return number
    return None


def _telling_frames(footage: Footage, numbers: np.ndarray, activity: np.ndarray) -> tuple[int, ...]:
    """All frames of a short clip. Of a long one, some that are quick to reach, and some in which much moves.

    Only those with movement tell two recordings by one fixed camera apart for sure.
    """
    pixels = footage.width * footage.height
    affordable = int(np.clip(_PIXELS_READ // pixels, _FEWEST_FRAMES, _MOST_FRAMES))
    lead_in = footage.lead_in(numbers)
    if len(numbers) <= affordable and np.minimum(lead_in[1:], np.diff(numbers)).sum() * pixels <= _PIXELS_PASSED:
        return tuple(numbers.tolist())
    quick = numbers[lead_in == lead_in.min()]
    chosen = set(quick[spread_over(len(quick), max(affordable // (1 + lead_in.min()), 1))])
    reachable = np.flatnonzero(lead_in[: len(activity)] * pixels <= _PIXELS_PASSED)
    for part in filter(len, np.array_split(reachable, _BUSY_FRAMES)):
        busiest = part[::-1][np.argmax(activity[part[::-1]])]  # of equals the last, which passes the most frames
        passed = numbers[np.searchsorted(numbers, numbers[busiest] - lead_in[busiest]) : busiest + 1][::-1]
        chosen.update(passed[spread_over(len(passed), max(affordable // (2 * _BUSY_FRAMES), 1))])
    return tuple(sorted(map(int, chosen)))


def _thumbnail(frame: np.ndarray) -> np.ndarray:
    """Reduced here and not by the reader, whose scaler differs between builds of FFmpeg."""
    return resized(frame.astype(np.float32), (_SIDE, _SIDE))


def _file_digest(picture: Picture, file: bytes) -> np.ndarray:
    """With the profile, which a picture loses when it is converted to suit a stack."""
    return np.frombuffer(hashlib.sha256(file + (picture.profile or b"")).digest(), np.uint8)


def _pixels_digest(picture: Picture) -> np.ndarray:
    digest = hashlib.sha256(np.ascontiguousarray(picture.pixels).data)
    if picture.alpha is not None:
        digest.update(np.ascontiguousarray(picture.alpha).data)
    return np.frombuffer(digest.digest(), np.uint8)
