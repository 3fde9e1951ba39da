"""Private. Footage as arrays: the low-rank background model, registration, masks and mattes."""

from engine.video.blanks import runs_of, shows_something
from engine.video.drafts import first_look
from engine.video.fitting import Fitter
from engine.video.keypoints import shares_a_view
from engine.video.layers import FittedFrame, Layers, Share
from engine.video.learning import Learned, Learning, LearningProgress, learn_background
from engine.video.levels import Levels, find_levels
from engine.video.model import BackgroundModel, clean_still, off_canvas
from engine.video.pictures import Size, evenly, resized, working_size
from engine.video.sample import Sample
from engine.video.shots import camera_travels, find_cuts, thumbnail
from engine.video.whole import learn_whole_matrix, matrix_bytes

__all__ = [
    "BackgroundModel",
    "FittedFrame",
    "Fitter",
    "Layers",
    "Learned",
    "Learning",
    "LearningProgress",
    "Levels",
    "Sample",
    "Share",
    "Size",
    "camera_travels",
    "clean_still",
    "evenly",
    "find_cuts",
    "find_levels",
    "first_look",
    "learn_background",
    "learn_whole_matrix",
    "matrix_bytes",
    "off_canvas",
    "resized",
    "runs_of",
    "shares_a_view",
    "shows_something",
    "thumbnail",
    "working_size",
]
