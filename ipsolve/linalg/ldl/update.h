/* The factorisation's inner kernel:  C[rows, columns] −= A diag(d) Bᵀ.
 *
 * BLAS would need the product stored and then scattered, and would compute above the diagonal too.
 * This is Goto's and van de Geijn's scheme (2008), with the scatter done from the registers.
 * `update_kernel.h` is compiled for each precision and each width of the processor's vectors.
 */
#include <math.h>
#include <stdint.h>
#include <string.h>

typedef int64_t Size;

typedef struct {
    void *C, *A, *B; /* by columns */
    Size C_stride, stride;
    int tall, wide, depth;
    const double* d;           /* NULL for ones */
    const int *rows, *columns; /* ascending places in C */
    int lead;                  /* of A's row on the diagonal of C's first column */
    double* terms;             /* unless NULL, each column's gains Σ |d| b² */
    void* room;
} Update;

enum { VECTORS = 3, COLUMNS = 4 }; /* of the block that stays in the registers */
enum { PACKED_BYTES = 98304 };     /* of A at a time, which stay in the second cache */
enum { AHEAD = 4 };                /* columns, by which packing asks for memory */
#define room_for(widest) (PACKED_BYTES + 64 + 8 * (size_t)(widest) * ((widest) + COLUMNS))
#define EACH(i, count) for (Size i = 0; i < (count); i++)
#define LEAST(a, b) ((a) < (b) ? (a) : (b))

#ifdef __GNUC__
#define prefetch(address) __builtin_prefetch(address)
#define INLINE inline __attribute__((always_inline))
#define VECTOR_OF(bytes) __attribute__((vector_size(bytes), aligned(4), may_alias))
#else
#define prefetch(address) (void)(address)
#define VECTOR_OF(bytes)
#define INLINE inline
#define restrict __restrict
#endif

#if defined(__GNUC__) && defined(__x86_64__)
#define BYTES 64
#define TARGET __attribute__((target("avx512f,fma")))
#include "update_kernel.h"
#define BYTES 32
#define TARGET __attribute__((target("avx2,fma")))
#include "update_kernel.h"
#define FASTEST(name) \
    (__builtin_cpu_supports("avx512f") ? name##64 \
     : __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? name##32 : name##16)
#else
#define FASTEST(name) name##16
#endif
#define BYTES 16
#define TARGET
#include "update_kernel.h"

#define update_floats(update) FASTEST(update_float)(update)
#define update_doubles(update) FASTEST(update_double)(update)
