"""Embeddings of a crowd in which most people appear once, as in all of LFW."""

import numpy as np

from engine.grouping.affinity import unit_rows

_LENGTH = 128
_FEW_PHOTOS = (4069, 779, 291, 187, 112, 55, 39, 33, 26)  # LFW's people with one photo, with two, and so on
_MANY = 158, 4324  # its people with ten or more, and their photos
# Parts of the crowd that look alike to the network: each one's share, and the length of the direction that it shares.
_KINDS = ((0.70, 0.1), (0.17, 0.3), (0.08, 0.4), (0.05, 0.4))


def crowd(seed: int = 0, share: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """Rows of unit length, and each one's person. `share` scales the numbers of people.

    The cosines follow SFace's on wild30: 0.10 ± 0.09 between strangers, and 0.65 ± 0.10 within a person.
    """
    random = np.random.default_rng(seed)
    many = np.arange(1, round(share * _MANY[0]) + 1) ** -1.0
    many = 10 + np.round(many / many.sum() * share * (_MANY[1] - 10 * _MANY[0])).astype(int)
    sizes = np.concatenate([np.repeat(np.arange(1, 10), np.round(share * np.array(_FEW_PHOTOS)).astype(int)), many])
    people = random.permutation(np.repeat(np.arange(len(sizes)), sizes))

    def directions(count: int) -> np.ndarray:
        return unit_rows(random.normal(size=(count, _LENGTH)) * np.geomspace(1, 0.45, _LENGTH))

    shares, strengths = np.transpose(_KINDS)
    kinds = (strengths[:, None] * directions(len(_KINDS)))[random.choice(len(_KINDS), len(sizes), p=shares)]
    centres = unit_rows(directions(len(sizes)) + kinds + 0.42 * np.eye(_LENGTH)[-1])
    noise = 0.73 * random.lognormal(0, 0.16, len(sizes))[people] * random.lognormal(0, 0.25, len(people))
    return unit_rows(centres[people] + noise[:, None] * directions(len(people))).astype(np.float32), people


def bcubed(truth: np.ndarray, found: np.ndarray) -> tuple[float, float]:
    """Precision and recall, after Bagga and Baldwin (1998). A negative label is a cluster of one."""
    truth, found = (
        np.unique(each, return_inverse=True)[1]
        for each in (truth, np.where(found < 0, -1 - np.arange(len(found)), found))
    )
    _, cell, counts = np.unique(truth * len(found) + found, return_inverse=True, return_counts=True)
    precision, recall = (float(np.mean(counts[cell] / np.bincount(each)[each])) for each in (found, truth))
    return precision, recall
