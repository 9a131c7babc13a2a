"""How every kernel is compiled."""

from numba import njit

# Kernels release the GIL and are threaded by batch, like their NumPy twins. Infinities and NaN
# keep their meaning, because they mark a failed fit.
kernel = njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract", "reassoc", "arcp"})
