"""The studies of the whole sample. Each module has a `TITLE`, and a `build` that turns a `Study` into a `Section`."""

from . import capital, covar, extremes, network, shortfall, spillover

# Bad input to the first is an error; a study that cannot be estimated for any other reason says why.
STUDIES = covar, shortfall, spillover, network, extremes, capital
