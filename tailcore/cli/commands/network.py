"""`tailcore network`."""

import argparse

import pandas as pd

from ...measures.network.connectedness import connectedness, rolling_connectedness
from ...measures.network.tail import rolling_tail_network, tail_network
from ..files import load, load_groups, load_market, split_system
from ..options import finish, running, work


def run(options: argparse.Namespace) -> None:
    returns, state = split_system(load_market(options).returns, options)[0], load(options, "state")
    rule = {"tau": options.tau, **running(options)} | ({"criterion": options.criterion} if options.criterion else {})
    model = {"lags": options.lags, "horizon": options.horizon, "tau": options.quantile, "shrinkage": options.shrinkage}
    net = tail_network(returns, state, min_obs=options.min_obs, **rule)
    shares = connectedness(returns[net.adjacency.index], min_obs=options.min_obs, tail=options.tail, **model)
    tables = {"adjacency": net.adjacency, "edges": net.edges, "strengths": net.totals.join(net.penalty)}
    tables |= {"connectedness": shares.table, "connectedness_totals": shares.totals}
    summaries = [net.summary(), shares.summary()]
    if (groups := load_groups(options)) is not None:
        tables["between_groups"] = net.between(groups)
    if options.bootstrap:
        links = net.bootstrap(options.bootstrap, rng=options.seed, **work(options))
        intervals = shares.bootstrap(options.bootstrap, rng=options.seed, **work(options))
        lower, upper = intervals.totals()
        tables["edges"] = links.edges
        tables["connectedness_totals"] = shares.totals.join([lower.add_suffix("_lower"), upper.add_suffix("_upper")])
        summaries += [links.summary(), intervals.summary()]
    if options.window is not None:
        windows = {"window": options.window, "step": options.step}
        meter = rolling_tail_network(returns, state, **windows, **rule)
        moving = rolling_connectedness(returns, **windows, **model, **running(options))
        indices = [meter.meter, moving.total.rename("connectedness"), moving.independence, moving.unstable]
        tables |= {"indices": pd.concat(indices, axis=1), "penalty": meter.penalty, "net": moving.net}
        summaries += [meter.summary(), moving.summary()]
    finish(options, tables, *summaries)
