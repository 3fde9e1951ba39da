"""How this room's loops are compiled. numba is slow to import, so drafts do without the modules that use this."""

from numba import njit

compiled = njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
# For microseconds of work, after which a thread would wait far longer to get the interpreter back.
brief = njit(cache=True, fastmath=True, error_model="numpy")
# A call in an inner loop would keep that from using vector instructions.
inlined = njit(inline="always", fastmath=True, error_model="numpy")
