# One extension module a family: most of the cost of compiling a module is the same whatever its size.

include "simd/vector_choice.pxi"
include "arena.pxi"
include "order_statistics.pxi"
include "passes/checked_copy.pxi"
include "passes/text_survey.pxi"
include "passes/leave_one_out.pxi"
include "passes/returns_survey.pxi"
include "passes/moving_windows.pxi"
