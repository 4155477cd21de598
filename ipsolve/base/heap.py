"""Hand freed memory back to the system."""

import ctypes
import sys

LARGE_MODEL = 1_500_000  # nonzeros; a smaller one's memory is not worth any time to save


def trim_heap(nonzeros: int) -> None:
    """Call this after a step on a model of that size. glibc keeps the pages of freed blocks of up
    to 32 MB, and cannot use them for a larger one. No setting of the allocator is changed."""
    is_worthwhile = nonzeros >= LARGE_MODEL and sys.platform == "linux"
    if is_worthwhile and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(ctypes.c_size_t(0))
