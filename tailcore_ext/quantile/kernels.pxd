# What other families may cimport.

include "design.pxd"
include "basis.pxd"
include "line_search.pxd"
include "screening.pxd"
include "simplex.pxd"
include "starting_plane.pxd"
include "interior_point.pxd"
include "preprocessing.pxd"
include "solver.pxd"
include "expectile.pxd"
