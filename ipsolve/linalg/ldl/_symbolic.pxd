cdef inline int past(const int* ascending, int low, int high, int value) noexcept nogil:
    """The first place from `low` on that holds more than `value`, or `high`."""
    if ascending[high - 1] <= value:
        return high
    while low < high:
        if ascending[(low + high) // 2] <= value:
            low = (low + high) // 2 + 1
        else:
            high = (low + high) // 2
    return low
