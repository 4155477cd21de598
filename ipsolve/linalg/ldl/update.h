/* The factorisation's inner kernel:  C[rows, columns] −= A diag(d) Bᵀ.
 *
 * BLAS would need the product stored and then scattered, and would compute above the diagonal too.
 * This is Goto's and van de Geijn's scheme (2008), with the scatter done from the registers.
 * `update_kernel.h` is compiled for each precision and each width of the processor's vectors.
 * It uses intrinsics and named sums, since MSVC has no vector types and may unroll no loop.
 */
#include <math.h>
#include <stdint.h>
#include <string.h>
#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
#endif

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

enum { COLUMNS = 4 };          /* of the block that stays in the registers */
enum { PACKED_BYTES = 98304 }; /* of A at a time, which stay in the second cache */
enum { AHEAD = 4 };            /* columns, by which packing asks for memory */
#define room_for(widest) (PACKED_BYTES + 64 + 8 * (size_t)(widest) * ((widest) + COLUMNS))
#define EACH(i, count) for (Size i = 0; i < (count); i++)
#define LEAST(a, b) ((a) < (b) ? (a) : (b))

#if defined(__GNUC__) || defined(__clang__)
#define prefetch(address) __builtin_prefetch(address)
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define NEEDS(features) __attribute__((target(features)))
#else
#include <intrin.h>
#ifdef _M_ARM64
#define prefetch(address) __prefetch(address)
#else
#define prefetch(address) _mm_prefetch((const char*)(address), _MM_HINT_T0)
#endif
#define ALWAYS_INLINE __forceinline
#define NEEDS(features)
#endif

#define JOINED(a, b, c) a##b##c
#define JOIN(a, b, c) JOINED(a, b, c)
#define BY_PRECISION(single, twice) JOIN(if_, REAL, )(single, twice)
#define if_float(single, twice) single
#define if_double(single, twice) twice

/* Each processor gives a `Vector`, its operations, and the block's height in vectors. */
#if defined(__x86_64__) || defined(_M_X64)
#include <immintrin.h>
#define EACH_VECTOR(step) step(0) step(1) step(2)
#define Vector JOIN(__m, BITS, BY_PRECISION(, d))
#define INTRINSIC(name) JOIN(PREFIX, name, BY_PRECISION(_ps, _pd))
#define vector_of INTRINSIC(set1)
#define vector_load INTRINSIC(loadu)
#define vector_store INTRINSIC(storeu)
#define vector_subtract INTRINSIC(sub)

#define plus_product(sum, a, b) INTRINSIC(fmadd)(a, vector_of(b), sum)
#define leave_vectors() _mm256_zeroupper() /* or the narrow code that follows runs slowly */
#define BITS 512
#define PREFIX _mm512_
#define TARGET NEEDS("avx512f,fma")
#include "update_kernel.h"
#define BITS 256
#define PREFIX _mm256_
#define TARGET NEEDS("avx2,fma")
#include "update_kernel.h"
#undef plus_product
#undef leave_vectors
#define plus_product(sum, a, b) INTRINSIC(add)(sum, INTRINSIC(mul)(a, vector_of(b)))
#define PREFIX _mm_

#ifdef _WIN32
#define HAS_AVX512 IsProcessorFeaturePresent(41) /* by number, as older SDKs lack the names */
#define HAS_AVX2 IsProcessorFeaturePresent(40)
#else
#define HAS_AVX512 __builtin_cpu_supports("avx512f")
#define HAS_AVX2 (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
#endif
#define FASTEST(name) (HAS_AVX512 ? name##512 : HAS_AVX2 ? name##256 : name##128)

#elif defined(__aarch64__) || defined(_M_ARM64)
#include <arm_neon.h>
/* Four pipes with a latency of four cycles need 16 sums or more. With 24, GCC runs out of registers. */
#define EACH_VECTOR(step) step(0) step(1) step(2) step(3) step(4)
#define Vector BY_PRECISION(float32x4_t, float64x2_t)
#define INTRINSIC(name) JOIN(name, _f, BY_PRECISION(32, 64))
#define vector_of INTRINSIC(vdupq_n)
#define vector_load INTRINSIC(vld1q)
#define vector_store INTRINSIC(vst1q)
#define vector_subtract INTRINSIC(vsubq)
#define plus_product INTRINSIC(vfmaq_n)

#else /* plain numbers, for the compiler to pair as it can */
#define EACH_VECTOR(step) step(0) step(1) step(2) step(3)
#define Vector REAL
#define vector_of(number) (number)
#define vector_load(place) (*(place))
#define vector_store(place, vector) (*(place) = (vector))
#define vector_subtract(a, b) ((a) - (b))
#define plus_product(sum, a, b) ((sum) + (a) * (b))
#endif

#define leave_vectors()
#define BITS 128
#define TARGET
#include "update_kernel.h"
#ifndef FASTEST
#define FASTEST(name) name##128
#endif

#define update_floats(update) FASTEST(update_float)(update)
#define update_doubles(update) FASTEST(update_double)(update)
