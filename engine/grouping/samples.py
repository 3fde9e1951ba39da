"""What is handed in to be grouped, and the shots that it comes down to once copies and bursts count as one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from engine.grouping.bursts import BURST_COSINE
from engine.grouping.embeddings import SURE, EmbeddingLikeness
from engine.grouping.likeness import Likeness
from engine.grouping.neighbours import membership, renumbered
from engine.grouping.side_information import SideInformation
from engine.grouping.things import ThingLikeness

_EXCLUDED = -2
# A third of an embedding is peculiar to its photo. Cheap errors keep that out of Z, and the blocks of W stand out.
_EMBEDDING_LAM = 0.1  # in units of g(1)
_SAME_PICTURE = 0.995  # a cosine; different views of one thing pass BURST_COSINE, and they are what makes a group


@dataclass(frozen=True)
class Samples:
    """One row a sample. Rows of `features` and `evidence` have unit length."""

    features: np.ndarray  # what the solver represents
    evidence: np.ndarray  # what `likeness` judges; usually the same array
    likeness: Callable[[np.ndarray | slice, sparse.csr_array], Likeness]  # of some rows, and the graph that links them
    photos: np.ndarray | None = None  # equal for samples from one photo
    must_link: np.ndarray | None = None  # see SideInformation
    excluded: np.ndarray | None = None
    outlines: np.ndarray | None = None  # what tells a burst, if `evidence` is too fine to survive a small shift
    clarity: np.ndarray | None = None  # below 1 for a sample so noisy that less of it can be explained
    lam: float | None = None  # the default λ of the L2,1 norm, in units of g(1), if not the solver's own
    burst_cosine: float = BURST_COSINE
    unsure: np.ndarray | None = None  # true for a sample that may join a person, but shapes nobody

    @classmethod
    def of_embeddings(
        cls,
        embeddings: np.ndarray,
        photos: np.ndarray | None = None,
        sideways: np.ndarray | None = None,
        sureness: np.ndarray | None = None,
    ) -> Self:
        """For a recognition network's embeddings, (n, length) at unit length.

        `photos` is each one's photo, and `sideways` runs from 0 for a frontal face to 1 for a profile. `sureness` runs
        from 0 to 1 with how surely it is a face that can be recognised.
        """
        turned = np.zeros(len(embeddings)) if sideways is None else sideways
        sure = np.ones(len(embeddings)) if sureness is None else sureness

        def likeness(rows: np.ndarray | slice, graph: sparse.csr_array) -> Likeness:
            return EmbeddingLikeness(embeddings[rows], graph, turned[rows], sure[rows])

        return cls(embeddings, embeddings, likeness, photos, lam=_EMBEDDING_LAM, unsure=sure < SURE)

    @classmethod
    def of_things(cls, summaries: np.ndarray) -> Self:
        """For a network's descriptions of whole pictures, (n, length) at unit length."""
        return cls(
            summaries,
            summaries,
            lambda rows, graph: ThingLikeness(summaries[rows], graph),
            lam=_EMBEDDING_LAM,
            burst_cosine=_SAME_PICTURE,
        )

    @property
    def coarse(self) -> np.ndarray:
        return self.evidence if self.outlines is None else self.outlines


def as_shots(samples: Samples, bursts: np.ndarray, fewest: int) -> tuple[np.ndarray, np.ndarray, SideInformation]:
    """Each sample's shot, each shot's most central sample, and the side information by shot.

    A shot is a burst, or a part of one where the user decided differently about its members. Unsure shots
    are excluded, as long as `fewest` others remain.
    """
    count = len(bursts)
    decided = np.full(count, -1) if samples.must_link is None else samples.must_link
    if samples.excluded is not None:
        decided = np.where(samples.excluded, _EXCLUDED, decided)
    # A new copy of a decided face shares its fate.
    latest = np.full(count, -1)
    latest[bursts[decided != -1]] = decided[decided != -1]
    decided = np.where(decided == -1, latest[bursts], decided)
    if (decided == _EXCLUDED).all():
        decided[:] = -1
    shots = np.unique(np.column_stack([bursts, decided]), axis=0, return_inverse=True)[1].ravel()
    centrality = np.einsum("ij,ij->i", samples.coarse, (membership(shots) @ samples.coarse)[shots])
    best_first = np.argsort(-centrality, kind="stable")
    solved = best_first[np.unique(shots[best_first], return_index=True)[1]]
    solved, shots = np.sort(solved), np.argsort(np.argsort(solved))[shots]

    seen_in = membership(shots) @ membership(np.arange(count) if samples.photos is None else samples.photos).T
    upper = sparse.triu(seen_in @ seen_in.T, 1).tocsr()
    together = ((upper + upper.T) > 0).astype(np.float32)
    outlines = None if samples.outlines is None else samples.outlines[solved]
    clarity = np.ones(len(solved)) if samples.clarity is None else samples.clarity[solved]
    excluded = decided[solved] == _EXCLUDED
    if samples.unsure is not None:
        unsure = samples.unsure[solved] & (decided[solved] == -1)
        if np.count_nonzero(~excluded & ~unsure) >= fewest:
            excluded |= unsure
    return shots, solved, SideInformation(renumbered(decided[solved]), excluded, together, outlines, clarity)
