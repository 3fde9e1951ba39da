"""Judges what is claimed of a camera's motion, by the tiles of its thumbnails that then show the same thing twice."""

from collections.abc import Generator
from functools import lru_cache

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.video.camera.aligner import Aligner
from engine.video.camera.poses import distances
from engine.video.camera.trajectory import LOST, CameraTrajectory
from engine.video.camera.warps import in_view, shaking_map, stabilising_map, travel, warped
from engine.video.cells import as_cells
from engine.video.pictures import Size, size_of

SMALLEST_SIDE = 16  # pixels; with fewer, nothing can be aligned
TILES = 6  # along the longer side
GRAIN = 0.08  # of the thumbnails' contrast: fainter detail may be noise
SAME = 0.7  # the correlation from which two views of a tile are one
SLIDE = 2  # pixels. A view that is the same when it slides so far, as a horizon is, fixes no place.
APART = 0.025  # of the longer side: frames that are nearer than this cannot tell a move from rest
JOLT = 0.08  # of that side: the farthest that a shaking camera strays
SETTLING = 3  # thumbnails to each side: a jolt is over within so many, and a drift is not
MIDDLE_VOTE = 0.25  # of a tile on the rim, since the middle may be a subject that the camera follows


class Landmarks:
    """`thumbnails` are 8-bit and grey, and spread over one shot."""

    def __init__(self, thumbnails: np.ndarray) -> None:
        self._thumbnails, self._size = thumbnails, size_of(thumbnails[0])
        self._side = min(max(self._size) // TILES, *self._size)
        self._grain = GRAIN * float(thumbnails.std(axis=(1, 2)).mean()) + 1e-3
        self._details = np.stack([each - cv2.blur(each, (5, 5)) for each in thumbnails.astype(np.float32)])
        self._views = self._tiles(self._details)
        steps = (0, SLIDE), (SLIDE, 0), (SLIDE, SLIDE), (SLIDE, -SLIDE)
        slid = [np.sum(self._tiles(np.roll(self._details, step, (1, 2))) * self._views, axis=2) for step in steps]
        self._fixes_a_place = np.max(slid, axis=0) < SAME  # tiles×frames
        self._has_detail = np.sum(np.square(self._views), axis=2) > SAME
        self._votes = _votes(self._size, self._side)[:, None] * self._has_detail * self._fixes_a_place
        self._same = self._views @ self._views.transpose(0, 2, 1) > SAME  # tiles×frames×frames

    def at_home(self) -> Generator[None, None, np.ndarray]:
        """For each thumbnail, the share of its landmarks that the usual one has too, in place or a jolt away."""
        usual = int(np.einsum("tf,tfo->o", self._votes, self._same).argmax())
        shares, aligner = self._share(self._same[:, :, usual]), Aligner(self._thumbnails[usual])
        shifts = np.zeros((len(shares), 2))
        for number in np.flatnonzero(shares < 0.5).tolist():
            motion = aligner.motion(self._thumbnails[number])[0]
            if travel(motion) < JOLT:
                places = stabilising_map(motion, self._size, (0, 0))
                if (aligned := self.agreement(usual, number, places)) > shares[number]:
                    shares[number], shifts[number] = aligned, motion[0]
            yield
        settled = np.median(
            sliding_window_view(np.pad(shifts, ((SETTLING, SETTLING), (0, 0)), "edge"), 2 * SETTLING + 1, 0), -1
        )
        return shares * (np.abs(settled).max(axis=1) < JOLT / 2)

    def weigh(self, trajectory: CameraTrajectory) -> tuple[float, float]:
        """The shares of the landmarks that bear a trajectory out, and that stay in place where it says they move.

        `trajectory` has the thumbnails' frames alone.
        """
        poses, planes = trajectory.poses, trajectory.planes
        apart, is_placed = distances(poses[:, None], poses, self._size), (planes[:, None] != LOST) & (planes != LOST)
        is_linked = (planes[:, None] == planes) & is_placed
        support = []
        for number, later in enumerate(np.triu((apart > APART) & is_linked)):
            if later.any():
                other = int(later.argmax())
                places = shaking_map(np.linalg.inv(poses[other]) @ poses[number], self._size, (0, 0))
                support.append(self.agreement(number, other, places))
        is_far = ((apart > 2 * APART) | ~is_linked) & is_placed
        in_place = self._share((self._same & is_far).any(axis=2))[is_far.any(axis=1)]
        return float(np.mean(support or [0])), float(np.mean(in_place.tolist() or [0]))

    def agreement(self, number: int, other: int, places: np.ndarray, softly: bool = False) -> float:
        """The share of one thumbnail's landmarks that are in another, where `places` looks for them.

        `softly` gives their mean correlation, which also shows a gain of less than a pixel.
        """
        views = self._tiles(warped(self._details[other], places)[None])[:, 0]
        votes = self._votes[:, number] * (self._cells(in_view(places, self._size)[None]).mean(axis=2)[:, 0] > SAME)
        correlations = np.sum(views * self._views[:, number], axis=1)
        return float(votes @ (np.maximum(correlations, 0) if softly else correlations > SAME) / (votes.sum() + 1))

    def _share(self, holds: np.ndarray) -> np.ndarray:
        return (self._votes * holds).sum(axis=0) / (self._votes.sum(axis=0) + 1)

    def _cells(self, pictures: np.ndarray) -> np.ndarray:
        top, left = (side % self._side // 2 for side in pictures.shape[1:])
        return as_cells(pictures[:, top:, left:], self._side)[..., 0]

    def _tiles(self, details: np.ndarray) -> np.ndarray:
        """tiles×frames×pixels, with a length of nearly 1 where there is detail."""
        cells = self._cells(details)
        return cells / np.sqrt(np.square(cells).sum(axis=2, keepdims=True) + (self._grain * self._side) ** 2 / 4)


@lru_cache(maxsize=2)
def _votes(size: Size, side: int) -> np.ndarray:
    votes = np.ones((size[1] // side, size[0] // side))
    votes[1:, 1:-1] = MIDDLE_VOTE
    return votes.ravel()
