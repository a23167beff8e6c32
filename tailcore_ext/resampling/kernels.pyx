include "blocks.pxi"
include "maximum_entropy.pxi"
include "kolmogorov_smirnov.pxi"
