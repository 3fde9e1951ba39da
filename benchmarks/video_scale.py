"""Time and memory of `ncviewer separate` as the footage gets longer and larger."""

import sys
import tempfile
from pathlib import Path

import av

from benchmarks.measuring import measure_process, parser_with_data, print_table


def repeat(clip: Path, target: Path, times: int) -> Path:
    """Copies the packets, so that the long clip costs the same to decode."""
    with av.open(target, "w") as output:
        for turn in range(times):
            with av.open(clip) as source:
                original = source.streams.video[0]
                stream = output.streams.video[0] if turn else output.add_stream_from_template(original)
                for packet in source.demux(original):
                    if packet.dts is not None:
                        packet.pts += turn * original.duration
                        packet.dts += turn * original.duration
                        packet.stream = stream
                        output.mux(packet)
    return target


def enlarge(clip: Path, target: Path, count: int) -> Path:
    with av.open(clip) as source, av.open(target, "w") as output:
        stream = output.add_stream("libx264", 25, {"preset": "ultrafast"}, width=3840, height=2160)
        for number, frame in zip(range(count), source.decode(video=0), strict=False):
            large = frame.reformat(3840, 2160)
            large.pts, large.time_base = number, 1 / stream.average_rate
            output.mux(stream.encode(large))
        output.mux(stream.encode())
    return target


if __name__ == "__main__":
    clip = parser_with_data(__doc__).parse_args().data / "clips" / "traffic_camera.mp4"
    masks = ["--layers", "mask", "--format", "png"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        runs = {
            "720p, 58 frames, PNG masks": [clip, *masks, "--last-frame", 57],
            "720p, 5,760 frames, PNG masks": [repeat(clip, folder / "long.mp4", 10), *masks],
            "4K, 100 frames, three MP4 layers": [enlarge(clip, folder / "large.mp4", 100)],
        }
        command = [
            sys.executable,
            "-m",
            "ncviewer",
            "separate",
            "--quality",
            "fast",
            "--overwrite",
            "-o",
            folder / "out",
        ]
        costs = ((title, measure_process([*command, *words])) for title, words in runs.items())
        print_table(
            ("Whole process", "Seconds", "Peak MB"),
            ((title, f"{cost.seconds:.1f}", f"{cost.peak_megabytes:.0f}") for title, cost in costs),
        )
