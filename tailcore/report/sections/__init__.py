"""The sections of the page. Each module has a `TITLE`, and a `build` that turns a `Study` into a `Section`."""

from . import capital, covar, extremes, shortfall, spillover

# Without the first there is no report; another that cannot be estimated says why.
MAIN, *FURTHER = covar, shortfall, spillover, extremes, capital
