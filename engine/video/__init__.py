"""Private. Footage as arrays: the low-rank background model, registration, masks and mattes."""

from engine.video.finishing import Sample, draft_model
from engine.video.learning import Learned, Learning, Lesson, learn_background
from engine.video.levels import find_levels
from engine.video.model import BackgroundModel
from engine.video.pictures import Size, evenly, resized, working_size
from engine.video.registration import canvas_size
from engine.video.shots import camera_travels, find_cuts, thumbnail
from engine.video.whole import learn_whole_matrix, matrix_bytes

__all__ = [
    "BackgroundModel",
    "Learned",
    "Learning",
    "Lesson",
    "Sample",
    "Size",
    "camera_travels",
    "canvas_size",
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
