/* See `update.h`. This file includes itself, once for each precision. */
#ifndef REAL
#define OWN(name) JOIN(name##_, REAL, BITS)
#define LANES ((Size)(sizeof(Vector) / sizeof(REAL)))
#define ONE_VECTOR(i) +LANES
#define STRIP (EACH_VECTOR(ONE_VECTOR))
#define REAL float
#include "update_kernel.h"
#define REAL double
#include "update_kernel.h"
#undef BITS
#undef PREFIX
#undef TARGET
#else

static ALWAYS_INLINE void OWN(fetch)(const REAL* line, Size count) {
    for (Size r = 0; r < count; r += 64 / sizeof(REAL)) prefetch(line + r);
}

/* In groups of COLUMNS columns, each group by k. */
TARGET static inline void OWN(pack_B)(const Update* u, REAL* __restrict packed) {
    const Size wide = u->wide, depth = u->depth, whole = wide / COLUMNS * COLUMNS;
    for (Size k = 0; k < depth; k++) {
        const REAL* __restrict b = (REAL*)u->B + k * u->stride;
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
TARGET static inline void OWN(pack_A)(const Update* u, Size top, Size tall, REAL* __restrict packed) {
    const Size depth = u->depth, strips = tall / STRIP, rest = tall % STRIP, stride = u->stride;
    for (Size k = 0; k < depth; k++) {
        const REAL* a = (REAL*)u->A + k * stride + top;
        REAL* out = packed + k * STRIP;
        if (k + AHEAD < depth) OWN(fetch)(a + AHEAD * stride, tall);
#define COPY_VECTOR(i) vector_store(out + i * LANES, vector_load(a + i * LANES));
#define CLEAR_VECTOR(i) vector_store(out + i * LANES, vector_of(0));
        for (Size s = 0; s < strips; s++, a += STRIP, out += STRIP * depth) {
            EACH_VECTOR(COPY_VECTOR)
        }
        if (rest) {
            EACH_VECTOR(CLEAR_VECTOR)
            memcpy(out, a, rest * sizeof(REAL));
        }
    }
}

/* A vector for each column, from the first `count` of these rows. */
TARGET static ALWAYS_INLINE void OWN(scatter)(REAL* const* C, const int* rows, Size count,
                                              Vector sum0, Vector sum1, Vector sum2, Vector sum3) {
#define EACH_COLUMN(step) step(0) step(1) step(2) step(3)
#define SUBTRACT_SUM(j) vector_store(C[j] + row, vector_subtract(vector_load(C[j] + row), sum##j));
#define SPILL_SUM(j) vector_store(spilt[j], sum##j);
#define SUBTRACT_LANE(j) C[j][rows[l]] -= spilt[j][l];
    if (count >= LANES && rows[LANES - 1] - rows[0] == LANES - 1) {
        const Size row = rows[0];
        EACH_COLUMN(SUBTRACT_SUM)
        return;
    }
    REAL spilt[COLUMNS][LANES];
    EACH_COLUMN(SPILL_SUM)
    EACH(l, LEAST(LANES, count)) { EACH_COLUMN(SUBTRACT_LANE) }
}

/* One strip of A times one group of B, from these `count` rows of C's columns. */
TARGET static ALWAYS_INLINE void OWN(subtract)(const REAL* a, const REAL* b, Size depth, REAL* const* C,
                                               const int* rows, Size count) {
#define START_SUMS(i) Vector s##i##0 = vector_of(0), s##i##1 = s##i##0, s##i##2 = s##i##0, s##i##3 = s##i##0;
#define LOAD_VECTOR(i) const Vector a##i = vector_load(a + i * LANES);
#define ADD_TO_0(i) s##i##0 = plus_product(s##i##0, a##i, b[0]);
#define ADD_TO_1(i) s##i##1 = plus_product(s##i##1, a##i, b[1]);
#define ADD_TO_2(i) s##i##2 = plus_product(s##i##2, a##i, b[2]);
#define ADD_TO_3(i) s##i##3 = plus_product(s##i##3, a##i, b[3]);
#define SCATTER_SUMS(i) OWN(scatter)(C, rows + i * LANES, count - i * LANES, s##i##0, s##i##1, s##i##2, s##i##3);
    EACH(j, COLUMNS)
        prefetch(C[j] + rows[0]), prefetch(C[j] + rows[count / 2]), prefetch(C[j] + rows[count - 1]);
    EACH_VECTOR(START_SUMS)
    for (const REAL* end = b + depth * COLUMNS; b < end; a += STRIP, b += COLUMNS) {
        EACH_VECTOR(LOAD_VECTOR) /* by columns from here, or AVX2 is one register short */
        EACH_VECTOR(ADD_TO_0) EACH_VECTOR(ADD_TO_1) EACH_VECTOR(ADD_TO_2) EACH_VECTOR(ADD_TO_3)
    }
    EACH_VECTOR(SCATTER_SUMS)
}

TARGET static inline void OWN(update)(const Update* u) {
    const Size depth = u->depth, wide = u->wide;
    const Size block = (unsigned)(PACKED_BYTES / (STRIP * sizeof(REAL))) / (unsigned)depth * STRIP;
    REAL* A = (REAL*)(((uintptr_t)u->room + 63) / 64 * 64);
    REAL *B = A + PACKED_BYTES / sizeof(REAL), *C[COLUMNS];
    OWN(pack_B)(u, B);
    for (Size top = 0; top < u->tall; top += block) {
        const Size tall = LEAST(block, u->tall - top), next = LEAST(block, u->tall - top - tall);
        OWN(pack_A)(u, top, tall, A);
        for (Size c = 0, k = 0; c < wide; c += COLUMNS) {
            /* Columns past the last are zero, and go to the last. */
            EACH(j, COLUMNS) C[j] = (REAL*)u->C + u->columns[LEAST(c + j, wide - 1)] * u->C_stride;
            for (; next && k * wide < LEAST(c + COLUMNS, wide) * depth; k++)
                OWN(fetch)((REAL*)u->A + k * u->stride + top + tall, next);
            const Size above = u->lead + c - top;
            for (Size r = above > 0 ? above / STRIP * STRIP : 0; r < tall; r += STRIP)
                OWN(subtract)(A + r * depth, B + c * depth, depth, C, u->rows + top + r,
                              LEAST(STRIP, tall - r));
        }
    }
    leave_vectors();
}

#undef REAL
#endif
