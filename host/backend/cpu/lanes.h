/* Eight doubles, in as many registers as the instruction set needs.
 *
 * The width is the same at every level and nothing is contracted into an FMA, so every level
 * computes the same bits. The loops wait for memory, so neither choice costs time. */
#ifndef BACKEND_CPU_LANES_H
#define BACKEND_CPU_LANES_H

#include "backend/cpu/operands.h"

#include <string.h>

#ifdef __AVX2__
#include <immintrin.h>
#endif

#if defined(__AVX512F__)
#define REGISTER_LANES 8
#define EACH_LANE(f) f(0), f(1), f(2), f(3), f(4), f(5), f(6), f(7)
#elif defined(__AVX2__)
#define REGISTER_LANES 4
#define EACH_LANE(f) f(0), f(1), f(2), f(3)
#else
#define REGISTER_LANES 2
#define EACH_LANE(f) f(0), f(1)
#endif

#define INLINE static inline __attribute__((always_inline))
/* A large function that is copied for each set of constants. That would make a build with
 * sanitizers take minutes, and is unwanted in one for debugging or for size. */
#if defined(__SANITIZE_ADDRESS__) || defined(__OPTIMIZE_SIZE__) || !defined(__OPTIMIZE__)
#define SPECIALISED static __attribute__((noinline))
#else
#define SPECIALISED INLINE
#endif
#define FOR_SLICES(i) for (int64_t i = begin; (i) < end; (i) += LANES)
#define FOR_REGISTERS(k) _Pragma("GCC unroll 4") for (ptrdiff_t k = 0; (k) < REGISTERS; (k)++)

enum { REGISTERS = LANES / REGISTER_LANES };

typedef double simd __attribute__((vector_size(REGISTER_LANES * sizeof(double))));
typedef simd simd_in_memory __attribute__((aligned(sizeof(double))));

typedef struct {
    simd part[REGISTERS];
} lanes;

INLINE lanes splat(double value)
{
    lanes v;
#define SAME(l) value
    FOR_REGISTERS (k)
        v.part[k] = (simd){EACH_LANE(SAME)};
#undef SAME
    return v;
}

INLINE lanes load(const double *from)
{
    lanes v;
    FOR_REGISTERS (k)
        v.part[k] = ((const simd_in_memory *)from)[k];
    return v;
}

INLINE void store(double *to, lanes v)
{
    FOR_REGISTERS (k)
        ((simd_in_memory *)to)[k] = v.part[k];
}

/* The hardware's own prefetcher stops at every 4 KiB boundary. A prefetch past the end of an array
 * is harmless. */
INLINE void prefetch(const void *now)
{
    __builtin_prefetch((const char *)now + 2048);
}

/* A load from an array that is read once, front to back. */
INLINE lanes stream(const double *from)
{
    prefetch(from);
    return load(from);
}

INLINE lanes load_floats(const float *from)
{
    lanes v;
    FOR_REGISTERS (k) {
#if defined(__AVX512F__) /* compilers split the plain form in two */
        v.part[k] = (simd)_mm512_cvtps_pd(_mm256_loadu_ps(from));
#elif defined(__AVX2__)
        v.part[k] = (simd)_mm256_cvtps_pd(_mm_loadu_ps(from + k * REGISTER_LANES));
#else
        v.part[k] = (simd){from[2 * k], from[2 * k + 1]};
#endif
    }
    return v;
}

INLINE lanes load_diagonal(struct diagonal d, int64_t i)
{
    return d.values ? stream(d.values + i) : splat(d.uniform);
}

INLINE lanes add(lanes a, lanes b)
{
    FOR_REGISTERS (k)
        a.part[k] += b.part[k];
    return a;
}

INLINE lanes subtract(lanes a, lanes b)
{
    FOR_REGISTERS (k)
        a.part[k] -= b.part[k];
    return a;
}

INLINE lanes times(lanes a, lanes b)
{
    FOR_REGISTERS (k)
        a.part[k] *= b.part[k];
    return a;
}

/* The magnitudes of `a` with the signs of `signs`. */
INLINE lanes with_signs(lanes a, lanes signs)
{
    typedef int64_t bits __attribute__((vector_size(sizeof(simd))));
    FOR_REGISTERS (k)
        a.part[k] = (simd)(((bits)a.part[k] & INT64_MAX) | ((bits)signs.part[k] & INT64_MIN));
    return a;
}

INLINE lanes absolute(lanes a)
{
    return with_signs(a, splat(0));
}

/* sum + a b */
INLINE lanes add_product(lanes sum, lanes a, lanes b)
{
    return add(sum, times(a, b));
}

INLINE double total(lanes v)
{
    double l[LANES];
    store(l, v);
    return ((l[0] + l[4]) + (l[2] + l[6])) + ((l[1] + l[5]) + (l[3] + l[7]));
}

#endif
