include "blocks.pxi"
include "draw_table.pxi"
include "maximum_entropy.pxi"
include "kolmogorov_smirnov.pxi"
