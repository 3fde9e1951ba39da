"""Private. Footage as arrays: the low-rank background model, registration, masks and mattes."""

from engine.video.blanks import runs_of, shows_something
from engine.video.drafts import first_look
from engine.video.fitting import Fitter
from engine.video.keypoints import shares_a_view
from engine.video.layers import FittedFrame, Layers, Share
from engine.video.learning import Learned, Learning, LearningProgress, learn_background, load_kernels
from engine.video.levels import Levels, find_levels
from engine.video.model import BackgroundModel, clean_still, off_canvas
from engine.video.moving.backdrops import hidden_in, learn_backdrop, panorama_donors, plan_backdrops
from engine.video.moving.canvases import along_the_move, assign_canvases, choose_views, facing
from engine.video.moving.close_ups import find_close_ups, missed_subjects, subject_room
from engine.video.moving.home import find_home
from engine.video.moving.mosaic import Piece, Surface, canvas_piece, completed, lay, outline
from engine.video.moving.overlays import find_bars, find_overlay
from engine.video.moving.panorama import Panorama, plan_panorama
from engine.video.moving.path import FLOW_PIXELS, CameraPath, Subjects, find_subjects
from engine.video.moving.pinning import FIXED, Painted, Poses, region_in
from engine.video.moving.poses import from_pixels
from engine.video.moving.tracking import LOST, Track, track_camera
from engine.video.moving.travel import explains, goes_somewhere, has_moved, is_carried, long_holds
from engine.video.objects import boxes
from engine.video.objects.cast import Cast
from engine.video.objects.corrections import Correction
from engine.video.objects.sightings_log import Sightings
from engine.video.objects.tracks import AREA, BANDS, BOX, Tracks
from engine.video.pictures import Size, box_around, evenly, resized, resized_mask, size_with, working_size
from engine.video.sample import Sample
from engine.video.shake import Shake
from engine.video.shots import find_cuts, gradual_changes, thumbnail, thumbnail_source_size
from engine.video.whole import learn_whole_matrix, matrix_bytes

__all__ = [
    "AREA",
    "BANDS",
    "BOX",
    "FIXED",
    "FLOW_PIXELS",
    "LOST",
    "BackgroundModel",
    "CameraPath",
    "Cast",
    "Correction",
    "FittedFrame",
    "Fitter",
    "Layers",
    "Learned",
    "Learning",
    "LearningProgress",
    "Levels",
    "Painted",
    "Panorama",
    "Piece",
    "Poses",
    "Sample",
    "Shake",
    "Share",
    "Sightings",
    "Size",
    "Subjects",
    "Surface",
    "Track",
    "Tracks",
    "along_the_move",
    "assign_canvases",
    "box_around",
    "boxes",
    "canvas_piece",
    "choose_views",
    "clean_still",
    "completed",
    "evenly",
    "explains",
    "facing",
    "find_bars",
    "find_close_ups",
    "find_cuts",
    "find_home",
    "find_levels",
    "find_overlay",
    "find_subjects",
    "first_look",
    "from_pixels",
    "goes_somewhere",
    "gradual_changes",
    "has_moved",
    "hidden_in",
    "is_carried",
    "lay",
    "learn_backdrop",
    "learn_background",
    "learn_whole_matrix",
    "load_kernels",
    "long_holds",
    "matrix_bytes",
    "missed_subjects",
    "off_canvas",
    "outline",
    "panorama_donors",
    "plan_backdrops",
    "plan_panorama",
    "region_in",
    "resized",
    "resized_mask",
    "runs_of",
    "shares_a_view",
    "shows_something",
    "size_with",
    "subject_room",
    "thumbnail",
    "thumbnail_source_size",
    "track_camera",
    "working_size",
]
