from threadpoolctl import threadpool_limits

import tailcore as tc

from . import data
from .race import duration, timed


def test_scenario_on_wide_panels(benchmark, record):
    for count in (500, 2000):
        panel = data.bank_panel(count, 5000)
        shocks = {panel.returns.columns[0]: -0.05, "system": -0.03}
        books = {"weights": panel.weights, "debt": 12 * panel.weights[::63], "groups": panel.groups}
        with threadpool_limits(1):
            fitting, joint = timed(lambda panel=panel: tc.forecast_joint(panel.returns, panel.system))()
            by_quarter = books | {"weights": panel.weights[::63]}
            plain, daily, quarterly = (quickest(joint, shocks, options) for options in ({}, books, by_quarter))
        record(
            f"forecast_joint of {count:,} banks x 5,000 days: {duration(fitting)}; a scenario takes {duration(plain)}, "
            f"or with debt and groups {duration(daily)} on daily market values and {duration(quarterly)} on quarterly "
            "ones (target for 500: 0.1 s)"
        )
    benchmark.pedantic(lambda: joint.scenario(shocks), rounds=1)


def quickest(joint, shocks, options):
    return min(timed(lambda: joint.scenario(shocks, **options))()[0] for _ in range(5))
