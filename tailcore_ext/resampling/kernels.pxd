# What other families may cimport.

include "blocks.pxd"
include "maximum_entropy.pxd"
