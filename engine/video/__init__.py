"""Private. Footage as arrays: shots, the camera, the low-rank background, the cues, and the masks and objects."""

from engine.video.background.canvases import along_the_move, assign_canvases, canvas_of, choose_views, facing
from engine.video.background.drafts import first_look
from engine.video.background.fitting import Fitter
from engine.video.background.learning import Learned, Learning, LearningProgress, learn_background, load_kernels
from engine.video.background.model import BackgroundModel, off_canvas
from engine.video.background.sample import Sample
from engine.video.background.whole import learn_whole_matrix, matrix_bytes
from engine.video.camera.following import follow_camera, judge_trajectory, may_move
from engine.video.camera.keypoints import shares_a_view
from engine.video.camera.overlays import find_overlay
from engine.video.camera.path import CameraPath
from engine.video.camera.pinning import Painted, Poses, region_in
from engine.video.camera.poses import from_pixels
from engine.video.camera.shake import Shake
from engine.video.camera.trajectory import FIXED, LOST, CameraTrajectory
from engine.video.cues.names import CUE_NAMES, LEARNED
from engine.video.cues.stored import StoredCue
from engine.video.filling.backdrops import hidden_in, learn_backdrop, panorama_donors, plan_backdrops
from engine.video.filling.mosaic import MosaicTile, Surface, canvas_tile, completed, lay, outline
from engine.video.filling.moves import Move, joined
from engine.video.filling.panorama import Panorama, plan_panorama
from engine.video.frame import FittedFrame, Share
from engine.video.layers import Layers
from engine.video.learned.cue import learned_cue
from engine.video.learned.judged import BASELINE, Judged, judge_all
from engine.video.learned.keys import Looking, key_frames
from engine.video.learned.networks import PATCHES, Networks
from engine.video.learned.probing import WORTHWHILE, likely_gain
from engine.video.levels import Levels, find_levels
from engine.video.motion.cue import motion_cue
from engine.video.objects import boxes
from engine.video.objects.corrections import Correction
from engine.video.objects.detection_log import DetectionLog
from engine.video.objects.frame_objects import FrameObjects
from engine.video.objects.tracks import (
    AREA,
    BANDS,
    BODY,
    BOX,
    CENTROID,
    LOOK,
    MASS,
    OPACITY,
    Detections,
    Linked,
    Tracks,
)
from engine.video.pictures import Size, box_around, evenly, resized, resized_mask, size_with, working_size
from engine.video.segment.confidence import (
    DOUBTFUL,
    NEGLIGIBLE,
    confidence,
    confidences,
    lowest_confidence,
    nearby_activity,
)
from engine.video.shots.blanks import runs_of, shows_something
from engine.video.shots.cuts import find_cuts, gradual_changes, thumbnail, thumbnail_source_size

__all__ = [
    "AREA",
    "BANDS",
    "BASELINE",
    "BODY",
    "BOX",
    "CENTROID",
    "CUE_NAMES",
    "DOUBTFUL",
    "FIXED",
    "LEARNED",
    "LOOK",
    "LOST",
    "MASS",
    "NEGLIGIBLE",
    "OPACITY",
    "PATCHES",
    "WORTHWHILE",
    "BackgroundModel",
    "CameraPath",
    "CameraTrajectory",
    "Correction",
    "DetectionLog",
    "Detections",
    "FittedFrame",
    "Fitter",
    "FrameObjects",
    "Judged",
    "Layers",
    "Learned",
    "Learning",
    "LearningProgress",
    "Levels",
    "Linked",
    "Looking",
    "MosaicTile",
    "Move",
    "Networks",
    "Painted",
    "Panorama",
    "Poses",
    "Sample",
    "Shake",
    "Share",
    "Size",
    "StoredCue",
    "Surface",
    "Tracks",
    "along_the_move",
    "assign_canvases",
    "box_around",
    "boxes",
    "canvas_of",
    "canvas_tile",
    "choose_views",
    "completed",
    "confidence",
    "confidences",
    "evenly",
    "facing",
    "find_cuts",
    "find_levels",
    "find_overlay",
    "first_look",
    "follow_camera",
    "from_pixels",
    "gradual_changes",
    "hidden_in",
    "joined",
    "judge_all",
    "judge_trajectory",
    "key_frames",
    "lay",
    "learn_backdrop",
    "learn_background",
    "learn_whole_matrix",
    "learned_cue",
    "likely_gain",
    "load_kernels",
    "lowest_confidence",
    "matrix_bytes",
    "may_move",
    "motion_cue",
    "nearby_activity",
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
    "thumbnail",
    "thumbnail_source_size",
    "working_size",
]
