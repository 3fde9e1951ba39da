"""Private. Footage as arrays: the low-rank background model, registration, masks and mattes."""

from engine.video.finishing import Sample, draft_model
from engine.video.layers import FittedFrame, Layers, Share
from engine.video.learning import Learned, Learning, Lesson, learn_background
from engine.video.levels import find_levels
from engine.video.model import BackgroundModel, Fitter, clean_still
from engine.video.pictures import Size, evenly, resized, working_size
from engine.video.shots import camera_travels, find_cuts, thumbnail
from engine.video.whole import learn_whole_matrix, matrix_bytes

__all__ = [
    "BackgroundModel",
    "FittedFrame",
    "Fitter",
    "Layers",
    "Learned",
    "Learning",
    "Lesson",
    "Sample",
    "Share",
    "Size",
    "camera_travels",
    "clean_still",
    "draft_model",
    "evenly",
    "find_cuts",
    "find_levels",
    "learn_background",
    "learn_whole_matrix",
    "matrix_bytes",
    "resized",
    "thumbnail",
    "working_size",
]
