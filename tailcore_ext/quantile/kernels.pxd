# What other families may cimport.

include "solver/design.pxd"
include "solver/basis.pxd"
include "solver/line_search.pxd"
include "solver/screening.pxd"
include "solver/simplex.pxd"
include "solver/precise_simplex.pxd"
include "starts/starting_plane.pxd"
include "starts/interior_point.pxd"
include "starts/preprocessing.pxd"
include "starts/scout.pxd"
include "solver/solver.pxd"
include "fits/expectile.pxd"
