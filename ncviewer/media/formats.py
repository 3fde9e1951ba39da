"""The formats that layers are exported in. Only the standard library is imported, since `--help` reads this."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class LayerFormat:
    name: str
    label: str
    suffix: str  # empty for a folder of frames
    writer: str  # module.Class in ncviewer.media.layers
    alpha: bool = False
    lossless: bool = False
    deep: bool = False  # holds more than 8 bits
    signed: bool = False  # holds negative values

    def target(self, folder: Path, layer: str) -> Path:
        return folder / (layer + self.suffix)


_EXACT = {"alpha": True, "lossless": True, "deep": True}

LAYER_FORMATS = {
    each.name: each
    for each in (
        LayerFormat("mp4", "MP4 video (H.264)", ".mp4", "videos.H264Writer"),
        LayerFormat("mkv", "Lossless video (FFV1)", ".mkv", "videos.Ffv1Writer", **_EXACT),
        LayerFormat("mov", "Video with alpha (ProRes 4444)", ".mov", "videos.ProResWriter", alpha=True, deep=True),
        LayerFormat("webm", "Web video with alpha (VP9)", ".webm", "videos.Vp9Writer", alpha=True),
        LayerFormat("png", "PNG sequence", "", "sequences.PngWriter", **_EXACT),
        LayerFormat("tiff", "TIFF sequence", "", "sequences.TiffWriter", **_EXACT, signed=True),
        LayerFormat("npy", "NumPy array", ".npy", "arrays.NpyWriter", **_EXACT, signed=True),
        LayerFormat("mat", "MATLAB array", ".mat", "arrays.MatWriter", **_EXACT, signed=True),
    )
}
