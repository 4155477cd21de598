/* See `update.h`. This file includes itself, once for each precision. */
#ifndef REAL
#define JOINED(a, b, c) a##b##c
#define JOIN(a, b, c) JOINED(a, b, c)
#define OWN(name) JOIN(name##_, REAL, BYTES)
#define REAL float
#include "update_kernel.h"
#define REAL double
#include "update_kernel.h"
#undef BYTES
#undef TARGET
#else

typedef REAL OWN(vector) VECTOR_OF(BYTES);
#define Vector OWN(vector)
#define LANES ((Size)(sizeof(Vector) / sizeof(REAL)))
#define STRIP (VECTORS * LANES)

static INLINE void OWN(fetch)(const REAL* line, Size count) {
    for (Size r = 0; r < count; r += 64 / sizeof(REAL)) prefetch(line + r);
}

/* In groups of COLUMNS columns, each group by k. */
TARGET static inline void OWN(pack_B)(const Update* u, REAL* restrict packed) {
    const Size wide = u->wide, depth = u->depth, whole = wide / COLUMNS * COLUMNS;
    for (Size k = 0; k < depth; k++) {
        const REAL* restrict b = (REAL*)u->B + k * u->stride;
        const REAL d = u->d ? (REAL)LEAST(u->d[k], sizeof(REAL) == 4 ? 1e30 : INFINITY) : 1;
        REAL* out = packed + k * COLUMNS;
        if (k + AHEAD < depth) OWN(fetch)(b + AHEAD * u->stride, wide);
        for (Size c = 0; c < whole; c += COLUMNS, out += COLUMNS * depth)
            EACH(j, COLUMNS) out[j] = d * b[c + j];
        if (whole < wide) EACH(j, COLUMNS) out[j] = whole + j < wide ? d * b[whole + j] : 0;
        if (u->terms) EACH(c, wide) u->terms[c] += fabs((double)d) * b[c] * b[c];
    }
}

/* In strips of STRIP rows, each strip by k. */
TARGET static inline void OWN(pack_A)(const Update* u, Size top, Size tall, Vector* restrict packed) {
    const Size depth = u->depth, strips = tall / STRIP, rest = tall % STRIP, stride = u->stride;
    for (Size k = 0; k < depth; k++) {
        const Vector* a = (Vector*)((REAL*)u->A + k * stride + top);
        Vector* out = packed + k * VECTORS;
        if (k + AHEAD < depth) OWN(fetch)((REAL*)a + AHEAD * stride, tall);
        for (Size s = 0; s < strips; s++, a += VECTORS, out += VECTORS * depth)
            EACH(i, VECTORS) out[i] = a[i];
        if (rest) {
            EACH(i, VECTORS) out[i] = (Vector){0};
            memcpy(out, a, rest * sizeof(REAL));
        }
    }
}

/* One strip of A times one group of B, from these `count` rows of C's columns. */
TARGET static INLINE void OWN(subtract)(const Vector* a, const REAL* b, Size depth, REAL* const* C,
                                        const int* rows, Size count) {
    Vector sums[COLUMNS][VECTORS];
    EACH(j, COLUMNS) {
        prefetch(C[j] + rows[0]), prefetch(C[j] + rows[count / 2]), prefetch(C[j] + rows[count - 1]);
        EACH(i, VECTORS) sums[j][i] = (Vector){0};
    }
    for (const REAL* end = b + depth * COLUMNS; b < end; a += VECTORS, b += COLUMNS)
        EACH(j, COLUMNS) EACH(i, VECTORS) sums[j][i] += a[i] * b[j];
#pragma GCC unroll 3
    for (Size i = 0; i < VECTORS; i++, rows += LANES, count -= LANES) {
        if (count >= LANES && rows[LANES - 1] - rows[0] == LANES - 1) {
            EACH(j, COLUMNS) *(Vector*)(C[j] + rows[0]) -= sums[j][i];
            continue;
        }
        Vector spilt[COLUMNS];
        EACH(j, COLUMNS) spilt[j] = sums[j][i];
        EACH(l, LEAST(LANES, count)) EACH(j, COLUMNS) C[j][rows[l]] -= ((REAL*)spilt)[j * LANES + l];
    }
}

TARGET static void OWN(update)(const Update* u) {
    const Size depth = u->depth, wide = u->wide;
    const Size block = (unsigned)(PACKED_BYTES / (VECTORS * sizeof(Vector))) / (unsigned)depth * STRIP;
    REAL* A = (REAL*)(((uintptr_t)u->room + 63) / 64 * 64);
    REAL *B = A + PACKED_BYTES / sizeof(REAL), *C[COLUMNS];
    OWN(pack_B)(u, B);
    for (Size top = 0; top < u->tall; top += block) {
        const Size tall = LEAST(block, u->tall - top), next = LEAST(block, u->tall - top - tall);
        OWN(pack_A)(u, top, tall, (Vector*)A);
        for (Size c = 0, k = 0; c < wide; c += COLUMNS) {
            /* Columns past the last are zero, and go to the last. */
            EACH(j, COLUMNS) C[j] = (REAL*)u->C + u->columns[LEAST(c + j, wide - 1)] * u->C_stride;
            for (; next && k * wide < LEAST(c + COLUMNS, wide) * depth; k++)
                OWN(fetch)((REAL*)u->A + k * u->stride + top + tall, next);
            const Size above = u->lead + c - top;
            for (Size r = above > 0 ? above / STRIP * STRIP : 0; r < tall; r += STRIP)
                OWN(subtract)((Vector*)(A + r * depth), B + c * depth, depth, C, u->rows + top + r,
                              LEAST(STRIP, tall - r));
        }
    }
}

#undef REAL
#undef Vector
#undef LANES
#undef STRIP
#endif
