# What other families may cimport.

include "blocks.pxd"
include "draw_table.pxd"
include "maximum_entropy.pxd"
