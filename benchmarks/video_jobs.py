"""Whole commands on traffic_camera.mp4, against the work that no tool can skip, done by PyAV."""

import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import alternating, parser_with_data, print_table
from benchmarks.video_scale import repeat
from ncviewer.media.layers.videos import H264Writer

FAST = "--quality", "fast"
DECODE = """
import sys, av
with av.open(sys.argv[1]) as source:
    source.streams.video[0].thread_type = "AUTO"
    for frame in source.decode(video=0):
        pass
"""
TRANSCODE = f"""
import sys, av
with av.open(sys.argv[1]) as source, av.open(sys.argv[2] + "/copy.mp4", "w") as output:
    original = source.streams.video[0]
    stream = output.add_stream("libx264", original.average_rate, {H264Writer.options!r})
    stream.width, stream.height = original.width, original.height
    original.thread_type = stream.thread_type = "AUTO"
    for frame in source.decode(original):
        frame.pict_type = 0
        output.mux(stream.encode(frame))
    output.mux(stream.encode())
"""


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    clip, rows = arguments.data / "clips" / "traffic_camera.mp4", []
    with tempfile.TemporaryDirectory() as folder:
        long = repeat(clip, Path(folder) / "long.mp4", 8)
        jobs = {
            "Background MP4": (TRANSCODE, "separate", clip, *FAST, "--layers", "background"),
            "Three MP4 layers": (TRANSCODE, "separate", clip, *FAST),
            "PNG masks": (DECODE, "separate", clip, *FAST, "--layers", "mask", "--format", "png"),
            "`scan`, on the clip repeated eight times": (DECODE, "scan", long),
        }
        for title, (script, command, source, *flags) in jobs.items():
            ours = [sys.executable, "-m", "ncviewer", command, source, *flags, "-o"]
            own, peer = alternating([ours, [sys.executable, "-c", script, source]], arguments.repeats)
            ratios = [mine.seconds / theirs.seconds for mine, theirs in zip(own, peer, strict=True)]
            rows.append(
                (
                    title,
                    "decoding" if script is DECODE else "decoding and encoding",
                    *(f"{statistics.median(cost.seconds for cost in each):.1f}" for each in (own, peer)),
                    f"{statistics.median(ratios):.2f}× ({min(ratios):.2f} to {max(ratios):.2f})",
                    f"{max(cost.peak_megabytes for cost in own):.0f}",
                )
            )
    print_table(("Job", "Against", "Seconds", "PyAV's", "Ratio", "Peak MB"), rows)


if __name__ == "__main__":
    main()
