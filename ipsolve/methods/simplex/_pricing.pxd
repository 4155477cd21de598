# Pricing: the largest of many merits, when few of them change from one pivot to the next.
#
# Every entry whose merit is above the cutoff is on the list, so the best of the list is the best.

from libc.string cimport memset

from ipsolve.base._arrays cimport Arena


cdef struct Shortlist:
    double* merit
    char* listed
    int* entries
    int size, count, wanted
    double cutoff


cdef inline Shortlist new_shortlist(Arena arena, int size) except *:
    return Shortlist(
        merit=<double*>arena.zeros(size * sizeof(double)), listed=<char*>arena.zeros(size),
        entries=<int*>arena.take((size + 1) * sizeof(int)), size=size, count=0,
        wanted=50 + <int>(size ** 0.5), cutoff=0)


cdef inline void set_merit(Shortlist* shortlist, int k, double merit) noexcept nogil:
    cdef bint joins = (merit > shortlist.cutoff) & (shortlist.listed[k] == 0)
    shortlist.merit[k] = merit
    shortlist.entries[shortlist.count] = k
    shortlist.listed[k] |= joins
    shortlist.count += joins


cdef inline int best_of(Shortlist* shortlist, double* work) noexcept nogil:
    """The entry of the largest positive merit, or −1."""
    cdef int best = best_listed(shortlist)
    work[0] += 2 * shortlist.count
    if (best < 0 and shortlist.cutoff > 0) or shortlist.count > 8 * shortlist.wanted:
        relist(shortlist)
        work[0] += 3 * shortlist.size
        best = best_listed(shortlist)
    return best


cdef inline int best_listed(Shortlist* shortlist) noexcept nogil:
    cdef int best = -1, count = 0, t, k
    cdef double cutoff = shortlist.cutoff, most = cutoff, merit
    for t in range(shortlist.count):
        k = shortlist.entries[t]
        merit = shortlist.merit[k]
        shortlist.entries[count], shortlist.listed[k] = k, merit > cutoff
        count += merit > cutoff
        if merit > most:
            best, most = k, merit
    shortlist.count = count
    return best


cdef inline void relist(Shortlist* shortlist) noexcept nogil:
    """Halve the list, by the middle of three of its merits, until it is short."""
    cdef int* entries = shortlist.entries
    cdef double* merit = shortlist.merit
    cdef int count = 0, kept, t
    cdef double a, b, c, cutoff = 0, trial
    for t in range(shortlist.size):
        entries[count] = t
        count += merit[t] > 0
    while count > 2 * shortlist.wanted:
        a, b, c = merit[entries[count // 4]], merit[entries[count // 2]], merit[entries[count - 1]]
        trial, kept = max(min(a, b), min(max(a, b), c)), 0
        for t in range(count):
            kept += merit[entries[t]] > trial
        if kept < shortlist.wanted // 2:  # many ties: take a few of them, and look again later
            kept = shortlist.wanted - kept
            keep_from(shortlist, &count, trial, kept)
            cutoff = trial * (1 - 1e-15)
            break
        keep_from(shortlist, &count, trial, 0)
        cutoff = trial
    memset(shortlist.listed, 0, <unsigned>shortlist.size)
    for t in range(count):
        shortlist.listed[entries[t]] = True
    shortlist.count, shortlist.cutoff = count, cutoff


cdef inline void keep_from(Shortlist* shortlist, int* count, double merit, int ties) noexcept nogil:
    cdef int kept = 0, t, k
    cdef bint tie
    for t in range(count[0]):
        k = shortlist.entries[t]
        tie = (shortlist.merit[k] == merit) & (ties > 0)
        shortlist.entries[kept] = k
        kept += (shortlist.merit[k] > merit) | tie
        ties -= tie
    count[0] = kept
