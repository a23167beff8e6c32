# One extension module a family: most of the cost of compiling a module is the same whatever its size.

include "vector_choice.pxi"
include "arena.pxi"
include "order_statistics.pxi"
include "sorted_sample.pxi"
include "checked_copy.pxi"
include "text_survey.pxi"
include "leave_one_out.pxi"
include "returns_survey.pxi"
