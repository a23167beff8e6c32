# What other families may cimport.

include "simd/vector_choice.pxd"
include "arena.pxd"
include "order_statistics.pxd"
include "sorted_sample.pxd"
