#ifndef BASE_PORTABLE_H
#define BASE_PORTABLE_H

/* Marks a function that both the C compiler and the kernels' compiler build. */
#ifdef __CUDACC__
#define PORTABLE static inline __host__ __device__
#else
#define PORTABLE static inline
#endif

#endif
