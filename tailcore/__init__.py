"""Fast, exact measures of bank tail risk and systemic risk.

The names in `__all__` are the public API. Every submodule, and `tailcore_ext`, is private.
"""

import os as _os

from lazy_loader import attach_stub as _attach_stub

__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)

if _os.environ.get("TAILCORE_SIMD"):
    # A path that this processor lacks is refused now, not at some later call.
    __getattr__("show_config")

# A star import should not wait for scikit-learn.
__all__ = [name for name in __all__ if name != "QuantileRegressor"]
