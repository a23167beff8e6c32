/* The little of the C library that the kernels use, in place of Microsoft's headers. */
#pragma once
#include <stddef.h>
#ifdef __cplusplus
extern "C" {
#endif
double sqrt(double), fabs(double), copysign(double, double), log(double), pow(double, double);
float sqrtf(float), fabsf(float), copysignf(float, float);
void *memset(void *, int, size_t), *memcpy(void *, const void *, size_t);
#ifdef __cplusplus
}
#endif
#define INFINITY __builtin_inff()
#define isnan __builtin_isnan
