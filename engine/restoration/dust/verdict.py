"""Decides from all suspects together whether a picture is dusty, and how sure one of them must then be.

Any photo has a few dots that look just like dust, but they are the tail of many that look a little like it. Dust
comes as a crowd of sure cases, with few doubtful ones behind it.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from engine.restoration.dust.judges import kinship

USUAL_STRENGTH = 0.5
_TAKEN_FOR_GRANTED = 0.75  # the strength from which a picture counts as dusty, and lights at night as suspects
_ODDS_BY_STRENGTH = 6.0  # log odds between the least strength and the greatest
_SURE = 3.0  # log odds, above which a suspect shows what this picture's dust looks like
_EVEN = 2.5  # log odds; what a suspect has above these is evidence for dust
_DOUBTFUL, _DOUBT = 0.0, 0.3  # log odds above which a lesser one speaks against it, and by how much at most
# Levels of 255. A fainter suspect has less say, since faint look-alikes are common; but blur leaves any hair faint.
_PLAIN_CONTRAST = {"speck": 80, "hair": 40}
_MOST_EVIDENCE = {"speck": 2.0, "hair": 4.0}  # from one suspect; a long hair has fewer look-alikes than a dot
_ENOUGH = 7.0  # evidence: four plain specks or two plain hairs, so that the highlights of two eyes are not
_ENOUGH_BESIDE = 5.0  # evidence for dark dust where light dust is proved, and the reverse
_FITTED_SHARE = 0.1  # of the suspects were dust when the judges were fitted
_SHARES = 0.002, 0.18  # of the suspects; a share is kept within these, so that no single one is beyond appeal
_EM_STEPS = 10
_BAR_BY_SCALE = 0.5  # log odds more for each halving, for the same reason
_MOST_KINSHIP = 0.5  # log odds; being unlike the sure dust says much, and being like it little
_BAR = {"speck": 0.3, "hair": 1.8}  # log odds; a line that is wrongly taken does more harm than a dot
_ODD_SUSPECTS = 1.0  # taken off the count of dust: every photo has a look-alike
_UNSEEN_DETAILS = 20  # added to the suspects, so that one of a handful is not taken for a large share
_BY_CHANCE = 5  # suspects too many at night, which a small picture may have by luck
_STARRY = 2.5  # times as dense at night as elsewhere: the lights there are then not dust


@dataclass(frozen=True)
class Cases:
    """An entry for each suspect."""

    odds: np.ndarray  # logarithmic, by its judge
    contrast: np.ndarray  # in levels of 255
    kind: np.ndarray
    scale: np.ndarray
    looks: list[np.ndarray]
    dark: np.ndarray
    at_night: np.ndarray  # in dark surroundings, where lights are stars and lamps, and any line is nearly black
    repeated: np.ndarray  # seen already at a finer scale, or as the other kind


def convicted(cases: Cases, night_share: float, strength: float) -> np.ndarray:
    """Which suspects are dust. `night_share` is the part of the picture that is dark."""
    granted = strength >= _TAKEN_FOR_GRANTED
    witnesses = ~cases.repeated & ~cases.at_night
    evidence = {dark: _evidence(cases, witnesses & (cases.dark == dark)) for dark in (False, True)}
    leniency = (1 - strength) / (1 - USUAL_STRENGTH)
    is_dusty = max(evidence.values()) >= leniency * _ENOUGH
    liable = cases.dark | ~cases.at_night | (granted or not _is_starry(cases, night_share))
    guilty = np.zeros(len(cases.odds), bool)
    for dark in evidence:
        if granted or (is_dusty and evidence[dark] >= leniency * _ENOUGH_BESIDE):
            for kind, scale in product(_MOST_EVIDENCE, np.unique(cases.scale)):
                alike = np.flatnonzero(liable & (cases.dark == dark) & (cases.kind == kind) & (cases.scale == scale))
                if len(alike):
                    odds = _revised(cases, kind, alike) + _ODDS_BY_STRENGTH * (strength - USUAL_STRENGTH)
                    guilty[alike] = odds > _BAR[kind] + _BAR_BY_SCALE * math.log2(scale)
    return guilty


def _evidence(cases: Cases, among: np.ndarray) -> float:
    total = 0.0
    for kind, most in _MOST_EVIDENCE.items():
        voters = among & (cases.kind == kind) & (cases.odds > _DOUBTFUL)
        votes = np.clip(cases.odds[voters] - _EVEN, -_DOUBT, most)
        total += max(float(votes @ np.minimum(cases.contrast[voters] / _PLAIN_CONTRAST[kind], 1)), 0)
    return total


def _is_starry(cases: Cases, night_share: float) -> bool:
    """Dust falls on the dark parts no oftener than on the others."""
    likely = (cases.odds > _DOUBTFUL) & ~cases.dark & ~cases.repeated
    at_night, elsewhere = (np.count_nonzero(likely & each) for each in (cases.at_night, ~cases.at_night))
    return bool((at_night - _BY_CHANCE) * (1 - night_share) >= _STARRY * elsewhere * night_share)


def _revised(cases: Cases, kind: str, alike: np.ndarray) -> np.ndarray:
    """The log odds, once expectation-maximisation has found this picture's own share of dust, and its looks."""
    judged, looks, counted = cases.odds[alike], np.array([cases.looks[each] for each in alike]), ~cases.repeated[alike]
    # Only the sure ones show the looks, or a crowd of look-alikes would talk itself into being dust.
    judged = judged + np.minimum(kinship(kind, looks, 1.0 * (counted & (judged > _SURE))), _MOST_KINSHIP)
    odds = judged
    for _ in range(_EM_STEPS):
        count = np.sum(0.5 + 0.5 * np.tanh(odds[counted] / 2)) - _ODD_SUSPECTS
        odds = judged + _logit(float(np.clip(count / (len(odds) + _UNSEEN_DETAILS), *_SHARES))) - _logit(_FITTED_SHARE)
    return odds


def _logit(share: float) -> float:
    return math.log(share / (1 - share))
