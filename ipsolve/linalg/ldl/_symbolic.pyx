"""The steps of the symbolic analysis, under their names in Davis's *Direct Methods* (2006)."""

import numpy as np

from libc.stdint cimport int64_t


def elimination_tree(const int64_t[::1] start, const int[::1] neighbours, const int[::1] order):
    """Each column's parent, or −1 (Liu, 1986)."""
    cdef int n = order.shape[0], k, i, next_i
    cdef int64_t p
    cdef int[::1] place = inverse(order)
    cdef int[::1] parent = np.full(n, -1, np.int32), ancestor = np.full(n, -1, np.int32)
    with nogil:
        for k in range(n):
            for p in range(start[order[k]], start[order[k] + 1]):
                i = place[neighbours[p]]
                while 0 <= i < k:
                    next_i = ancestor[i]
                    ancestor[i] = k
                    if next_i < 0:
                        parent[i] = k
                    i = next_i
    return parent.base


def postorder(const int[::1] order, const int[::1] parent):
    """An equivalent order in which each subtree is a run that ends with its root. Also, in that
    order, each column's parent and its first descendant."""
    cdef int n = order.shape[0], forest_end = n, k
    cdef int[::1] size = np.ones(n, np.int32), end = np.empty(n, np.int32), new = np.empty(n, np.int32)
    cdef int[::1] new_order = np.empty(n, np.int32), new_parent = np.empty(n, np.int32)
    cdef int[::1] first = np.empty(n, np.int32)
    for k in range(n):
        if parent[k] >= 0:
            size[parent[k]] += size[k]
    for k in range(n - 1, -1, -1):
        if parent[k] < 0:
            new[k] = forest_end - 1
            forest_end -= size[k]
        else:
            new[k] = end[parent[k]] - 1
            end[parent[k]] -= size[k]
        end[k] = new[k]
        new_order[new[k]], first[new[k]] = order[k], new[k] - size[k] + 1
        new_parent[new[k]] = new[parent[k]] if parent[k] >= 0 else -1
    return new_order.base, new_parent.base, first.base


def column_counts(const int64_t[::1] start, const int[::1] neighbours, const int[::1] order,
                  const int[::1] parent, const int[::1] first):
    """Count the row subtrees through each column (Gilbert, Ng and Peyton, 1994).

    A row's subtree scores +1 at each leaf, and -1 where two leaves' paths meet and above its root.
    """
    cdef int n = order.shape[0], k, i, meeting
    cdef int64_t p
    cdef int[::1] place = inverse(order), count = np.zeros(n, np.int32)
    cdef int[::1] previous = np.full(n, -1, np.int32), top = np.arange(n, dtype=np.int32)
    with nogil:
        for k in range(n):
            count[k] += first[k] == k
            for p in range(start[order[k]], start[order[k] + 1]):
                i = place[neighbours[p]]
                if i < k:
                    continue
                meeting, previous[i] = previous[i], k
                if meeting < first[k]:
                    count[k] += 1
                    if meeting >= 0:
                        while top[meeting] != meeting:
                            top[meeting] = top[top[meeting]]
                            meeting = top[meeting]
                        count[meeting] -= 1
            if parent[k] >= 0:
                top[k] = parent[k]
                count[parent[k]] += count[k] - 1
    return count.base


def short_subtrees(const int[::1] parent, const int[::1] count, int longest):
    """For each column in a subtree with no count above `longest`, the root of the largest such
    subtree. For the others, −1."""
    cdef int n = parent.shape[0], k
    cdef int[::1] root = np.zeros(n, np.int32)
    for k in range(n):
        if count[k] > longest or root[k] < 0:
            root[k] = -1
            if parent[k] >= 0:
                root[parent[k]] = -1
    for k in range(n - 1, -1, -1):
        if root[k] >= 0:
            root[k] = root[parent[k]] if parent[k] >= 0 and root[parent[k]] >= 0 else k
    return root.base


cdef int[::1] inverse(const int[::1] order):
    cdef int[::1] place = np.empty(order.shape[0], np.int32)
    cdef int k
    for k in range(order.shape[0]):
        place[order[k]] = k
    return place


def relaxed_supernodes(const int[::1] parent, const int[::1] count):
    """The first column of each supernode, then n. A few stored zeros buy wider supernodes."""
    cdef int n = parent.shape[0], size = 0, k = 0, end, above
    cdef int[::1] first = np.empty(n + 1, np.int32)
    cdef double entries = 0, own, width, stored
    while k < n:
        end, own = k + 1, count[k]
        while end < n and parent[end - 1] == end and count[end] == count[end - 1] - 1:
            own += count[end]
            end += 1
        above = parent[end - 1]
        # Siblings may share a supernode too, if the later one has every row that their parent has.
        if k and (k <= parent[k - 1] < end
                  or (parent[k - 1] == above >= 0 and count[end - 1] > count[above])):
            width = end - first[size - 1]
            stored = width * (width - 1) / 2 + width * count[end - 1]
            if 1 - (entries + own) / stored <= (0.3 if width <= 8 else 0.15 if width <= 32 else 0.04):
                entries, k = entries + own, end
                continue
        first[size] = k
        size, entries, k = size + 1, own, end
    first[size] = n
    return np.asarray(first[: size + 1])


def row_structure(const int64_t[::1] start, const int[::1] neighbours, const int[::1] order,
                   const int[::1] parent, const int[::1] first, const int64_t[::1] row_start):
    """Each supernode's rows, ascending: row k lies on the tree's paths from k's neighbours to k."""
    cdef int count = first.shape[0] - 1, k, s, i
    cdef int64_t p
    cdef int[::1] place = inverse(order), rows = np.empty(row_start[count], np.int32)
    cdef int[::1] owner = np.repeat(np.arange(count, dtype=np.int32), np.diff(first))
    cdef int[::1] seen = np.full(count, -1, np.int32)
    cdef int64_t[::1] end = np.array(row_start)
    for k in range(order.shape[0]):
        s = owner[k]
        rows[end[s]], seen[s] = k, k
        end[s] += 1
        for p in range(start[order[k]], start[order[k] + 1]):
            i = place[neighbours[p]]
            while i < k and seen[owner[i]] != k:
                s = owner[i]
                rows[end[s]], seen[s] = k, k
                end[s] += 1
                i = parent[first[s + 1] - 1]
    return np.asarray(rows)


def scatter_work(const int[::1] first, const int64_t[::1] row_start, const int[::1] rows):
    """The work of scattering updates into each supernode, which narrower panels do not add to."""
    cdef int count = first.shape[0] - 1, source
    cdef int[::1] owner = np.repeat(np.arange(count, dtype=np.int32), np.diff(first))
    cdef double[::1] work = np.zeros(count)
    cdef int64_t p, end
    for source in range(count):
        end = row_start[source + 1]
        for p in range(row_start[source] + first[source + 1] - first[source], end):
            work[owner[rows[p]]] += 16 + end - p
    return np.asarray(work)


def updates(const int[::1] first, const int[::1] height, const int64_t[::1] row_start,
            const int[::1] rows, const int[::1] first_tile, const int[:, ::1] tiles):
    """For each tile, what the earlier panels subtract from it. Also each panel's parent in the
    elimination tree, and each tile's multiplications."""
    cdef int count = height.shape[0], source, target, tile, top, bottom, begin, end, last, width, sweep
    cdef int[::1] owner = np.repeat(np.arange(count, dtype=np.int32), np.diff(first))
    cdef int[::1] parent = np.full(count, -1, np.int32)
    cdef double[::1] work = np.zeros(tiles.shape[0])
    cdef int64_t[::1] free = np.zeros(tiles.shape[0] + 1, np.int64)
    cdef int[:, ::1] table
    cdef const int* own
    for sweep in range(2):  # count, then fill
        for source in range(count):
            own, width = &rows[row_start[source]], first[source + 1] - first[source]
            top = width
            if top < height[source]:
                parent[source] = owner[own[top]]
            while top < height[source]:
                target, bottom, end = owner[own[top]], top + 1, top
                while bottom < height[source] and own[bottom] < first[target + 1]:
                    bottom += 1
                for tile in range(first_tile[target], first_tile[target + 1]):
                    begin, last = end, rows[row_start[target] + tiles[tile, 2] - 1]
                    end = past(own, begin, height[source], last)
                    if end > begin and sweep == 0:
                        free[tile + 1] += 1
                        work[tile] += 200 + (width + 12.0) * (bottom - top) * (end - begin)
                    elif end > begin:
                        table[free[tile], 0], table[free[tile], 1] = source, top
                        free[tile] += 1
                top = bottom
            if sweep:
                for tile in range(first_tile[source], first_tile[source + 1]):
                    work[tile] += 200 + (width + 12.0) * width * (tiles[tile, 2] - tiles[tile, 1])
        if sweep == 0:
            update_start = np.cumsum(free)
            free, table = update_start.copy(), np.empty((update_start[tiles.shape[0]], 2), np.int32)
    return update_start, table.base, parent.base, work.base


def subtree_sums(const int[::1] parent, const double[::1] values):
    cdef double[::1] sums = np.array(values)
    cdef int k
    for k in range(parent.shape[0]):
        if parent[k] >= 0:
            sums[parent[k]] += sums[k]
    return sums.base


def path_sums(const int[::1] parent, const double[::1] values):
    """From each node up to its root: what must still follow once it starts."""
    cdef double[::1] sums = np.array(values)
    cdef int k
    for k in range(parent.shape[0] - 1, -1, -1):
        if parent[k] >= 0:
            sums[k] += sums[parent[k]]
    return sums.base


def private_rows(const int[::1] rows, const int64_t[::1] row_start, const int[::1] height,
                 const int[::1] part, int parts, const int[::1] place_in_top, int top):
    """`rows`, but where a part's panel has a row of the top, that of the part's own copy."""
    cdef int[::1] own = np.array(rows)
    cdef int k
    cdef int64_t p
    for k in range(part.shape[0]):
        if part[k] < parts:
            for p in range(row_start[k] + height[k] - 1, row_start[k], -1):
                if place_in_top[rows[p]] < 0:
                    break
                own[p] = place_in_top.shape[0] + part[k] * top + place_in_top[rows[p]]
    return own.base
