"""The paths of a forecast of CoVaR that are judged. It holds as many again for its bootstrap, which can be freed."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from ..base.arguments import Floats
from ..measures.forecast.covar_result import CoVaRForecast
from ..measures.forecast.result import path_for


class JointPaths(NamedTuple):
    """Dates by all institutions, as from `path_for`."""

    var: Floats
    covar: Floats
    delta_covar: Floats
    mes: Floats
    correlation: Floats
    system_var: Floats
    systems: Floats  # their returns: one column for all, or one for each
    tau: float
    testable: bool

    @classmethod
    def of(cls, joint: CoVaRForecast, names: pd.Index) -> Self:
        system = joint.system
        return cls(
            var=path_for(joint, "var", names),
            covar=path_for(joint, "covar", names),
            delta_covar=path_for(joint, "delta_covar", names),
            mes=path_for(joint, "mes", names),
            correlation=path_for(joint, "correlation", names),
            system_var=path_for(joint, "system_var", names),
            systems=np.asarray(system.to_frame() if isinstance(system, pd.Series) else system.reindex(columns=names)),
            tau=joint.tau,
            testable=joint.testable,
        )
