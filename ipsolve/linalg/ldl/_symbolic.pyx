"""The shape of the factor: its elimination tree, column heights, panels and updates."""

import numpy as np

from libc.stdint cimport int64_t


def eliminate(const int64_t[::1] start, const int[::1] neighbours, const int[::1] order):
    """Return an equivalent postorder, and in that order each column's parent and height."""
    cdef int n = order.shape[0], k, i, next_i
    cdef int64_t p
    cdef int[::1] place = inverse(order)
    cdef int[::1] parent = np.full(n, -1, np.int32), shortcut = np.full(n, -1, np.int32)
    for k in range(n):
        for p in range(start[order[k]], start[order[k] + 1]):
            i = place[neighbours[p]]
            while 0 <= i < k:
                next_i = shortcut[i]
                shortcut[i] = k
                if next_i < 0:
                    parent[i] = k
                i = next_i

    # Each subtree gets a run of places that ends with its root; the latest child comes last.
    cdef int[::1] size = np.ones(n, np.int32), end = np.empty(n, np.int32)
    for k in range(n):
        if parent[k] >= 0:
            size[parent[k]] += size[k]
    cdef int[::1] postorder = np.empty(n, np.int32), new_parent = np.empty(n, np.int32)
    cdef int[::1] first = np.empty(n, np.int32), new = shortcut
    cdef int forest_end = n
    for k in range(n - 1, -1, -1):
        if parent[k] < 0:
            new[k] = forest_end - 1
            forest_end -= size[k]
        else:
            new[k] = end[parent[k]] - 1
            end[parent[k]] -= size[k]
        end[k] = new[k]
        postorder[new[k]], first[new[k]] = order[k], new[k] - size[k] + 1
        new_parent[new[k]] = new[parent[k]] if parent[k] >= 0 else -1
    heights = column_heights(start, neighbours, postorder, new_parent, first)
    return np.asarray(postorder), np.asarray(new_parent), heights


cdef column_heights(const int64_t[::1] start, const int[::1] neighbours, const int[::1] order,
                    const int[::1] parent, const int[::1] first):
    """Count the row subtrees through each column (Gilbert, Ng and Peyton, 1994).

    A row's subtree scores +1 at each leaf, and -1 where two leaves' paths meet and above its root.
    """
    cdef int n = order.shape[0], k, i, meeting
    cdef int64_t p
    cdef int[::1] place = inverse(order), height = np.zeros(n, np.int32)
    cdef int[::1] previous = np.full(n, -1, np.int32), top = np.arange(n, dtype=np.int32)
    for k in range(n):
        height[k] += first[k] == k
        for p in range(start[order[k]], start[order[k] + 1]):
            i = place[neighbours[p]]
            if i < k:
                continue
            meeting, previous[i] = previous[i], k
            if meeting < first[k]:
                height[k] += 1
                if meeting >= 0:
                    while top[meeting] != meeting:
                        top[meeting] = top[top[meeting]]
                        meeting = top[meeting]
                    height[meeting] -= 1
        if parent[k] >= 0:
            top[k] = parent[k]
            height[parent[k]] += height[k] - 1
    return np.asarray(height)


cdef int[::1] inverse(const int[::1] order):
    cdef int[::1] place = np.empty(order.shape[0], np.int32)
    cdef int k
    for k in range(order.shape[0]):
        place[order[k]] = k
    return place


def supernodes(const int[::1] parent, const int[::1] height):
    """The first column of each supernode, then n. A few stored zeros buy wider supernodes."""
    cdef int n = parent.shape[0], count = 0, k = 0, end, above
    cdef int[::1] first = np.empty(n + 1, np.int32)
    cdef double entries = 0, own, width, stored
    while k < n:
        end, own = k + 1, height[k]
        while end < n and parent[end - 1] == end and height[end] == height[end - 1] - 1:
            own += height[end]
            end += 1
        above = parent[end - 1]
        # Siblings may share a supernode too, if the later one has every row that their parent has.
        if k and (k <= parent[k - 1] < end
                  or (parent[k - 1] == above >= 0 and height[end - 1] > height[above])):
            width = end - first[count - 1]
            stored = width * (width - 1) / 2 + width * height[end - 1]
            if 1 - (entries + own) / stored <= (0.3 if width <= 8 else 0.15 if width <= 32 else 0.04):
                entries, k = entries + own, end
                continue
        first[count] = k
        count, entries, k = count + 1, own, end
    first[count] = n
    return np.asarray(first[: count + 1])


def supernode_rows(const int64_t[::1] start, const int[::1] neighbours, const int[::1] order,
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


def traffic(const int[::1] first, const int64_t[::1] row_start, const int[::1] rows):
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
            const int[::1] rows):
    """For each panel, the earlier panels that update it, as (panel, from row, to row).

    Also each panel's parent, and the work of computing it.
    """
    cdef int count = height.shape[0], source, target, top, bottom, width, sweep
    cdef int[::1] owner = np.repeat(np.arange(count, dtype=np.int32), np.diff(first))
    cdef int[::1] parent = np.full(count, -1, np.int32)
    cdef double[::1] work = np.zeros(count)
    cdef int64_t[::1] end = np.zeros(count + 1, np.int64)
    cdef int[:, ::1] table
    cdef const int* own
    for sweep in range(2):
        for source in range(count):
            own, width = &rows[row_start[source]], first[source + 1] - first[source]
            top = width
            while top < height[source]:
                target, bottom = owner[own[top]], top + 1
                while bottom < height[source] and own[bottom] < first[target + 1]:
                    bottom += 1
                if sweep == 0:
                    end[target + 1] += 1
                    work[target] += 200 + (width + 12.0) * (bottom - top) * (height[source] - top)
                    if top == width:
                        parent[source] = target
                else:
                    table[end[target], 0] = source
                    table[end[target], 1] = top
                    table[end[target], 2] = bottom
                    end[target] += 1
                top = bottom
            if sweep:
                work[source] += 200 + (width + 12.0) * width * height[source]
        if sweep == 0:
            update_start = np.cumsum(end)
            end, table = update_start.copy(), np.empty((update_start[count], 3), np.int32)
    return update_start, np.asarray(table), np.asarray(parent), np.asarray(work)


def runs(const int[::1] parent, const double[::1] work, double grain):
    """Runs of panels, each after all that it needs: small subtrees first, then the panels above.
    Also how many runs are of the first kind."""
    cdef int count = parent.shape[0], size = 0, k
    cdef double[::1] subtree = np.array(work), path = np.zeros(count), ready = np.zeros(count)
    cdef int[:, ::1] found = np.empty((count, 2), np.int32)
    cdef double gathered = 0
    cdef bint extend = False
    for k in range(count):
        if not extend or subtree[k] > grain:
            found[size, 0], gathered = k, 0
            size += 1
        found[size - 1, 1] = k + 1
        gathered += work[k]
        if subtree[k] > grain:
            path[k] += work[k]
            ready[size - 1], extend = path[k], False
        else:
            extend = gathered < grain or (parent[k] >= 0 and subtree[parent[k]] <= grain)
        if parent[k] >= 0:
            subtree[parent[k]] += subtree[k]
            path[parent[k]] = max(path[parent[k]], path[k])
    order = np.argsort(ready[:size], kind="stable")
    return np.asarray(found)[order], size - np.count_nonzero(ready[:size])


def parts(const int[::1] parent, const double[::1] work, int count):
    """Deal whole subtrees, in order, to `count` parts of equal work. Panels above them get `count`.

    Smaller subtrees balance better but leave more on top, which no thread can share.
    """
    cdef int panels = parent.shape[0], k
    cdef double[::1] subtree = np.array(work)
    cdef int[::1] part = np.empty(panels, np.int32)
    cdef double total = 0, below = 0, dealt = 0
    for k in range(panels):
        total += work[k]
        if parent[k] >= 0:
            subtree[parent[k]] += subtree[k]
    cdef double grain = total / (2 * count)
    for k in range(panels):
        below += work[k] if subtree[k] <= grain else 0
    for k in range(panels - 1, -1, -1):
        if subtree[k] > grain:
            part[k] = count
        elif parent[k] >= 0 and part[parent[k]] < count:
            part[k] = part[parent[k]]
        else:
            part[k] = min(<int>(count * (dealt + subtree[k] / 2) / below), count - 1)
            dealt += subtree[k]
    return part.base
