"""What is known of the samples besides their features."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse


@dataclass(frozen=True)
class SideInformation:
    """One entry a shot."""

    must_link: np.ndarray  # a person that the user chose, or −1; equal ones stay together and different ones apart
    excluded: np.ndarray  # true for a sample that shapes nobody, though it gets a nearest person and a score
    together: sparse.csr_array  # 1 where two samples were in one photo: a soft cannot-link
    outlines: np.ndarray | None  # see Samples
    clarity: np.ndarray

    def must_link_of_groups(self, labels: np.ndarray) -> np.ndarray:
        """The person that the user chose for each group, or −1."""
        chosen = np.full(labels.max() + 1, -1)
        linked = (self.must_link >= 0) & (labels >= 0)
        chosen[labels[linked]] = self.must_link[linked]
        return chosen
