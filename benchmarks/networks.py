"""How well a tail network finds known links, and how often intervals of connectedness hold the truth."""

import numpy as np
import pandas as pd

import tailcore as tc

RUNS = 10


def sparse_network(rng, count, dates):
    """Returns with t(5) tails whose precision matrix has three links an institution; and those links."""
    links = np.triu(rng.random((count, count)) < 3 / (count - 1), 1)
    links = links | links.T
    degrees = np.maximum(links.sum(axis=1), 1)
    covariance = np.linalg.inv(np.eye(count) - 0.9 * links / np.sqrt(np.outer(degrees, degrees)))
    normal = rng.multivariate_normal(np.zeros(count), covariance, dates, method="cholesky")
    return 0.005 * rng.uniform(0.5, 2, count) * normal / np.sqrt(rng.chisquare(5, (dates, 1)) / 5), links


def recovery(count, dates, frequency=0, **options):
    found = true = false = 0
    for run in range(RUNS):
        returns, links = sparse_network(np.random.default_rng(run), count, dates)
        net = tc.tail_network(returns, n_jobs=-1, **options)
        chosen = net.adjacency.to_numpy() != 0
        if frequency:
            chosen &= net.bootstrap(49, rng=run, n_jobs=-1).frequency.to_numpy() >= frequency
        found, true, false = found + (chosen & links).sum(), true + links.sum(), false + (chosen & ~links).sum()
    return f"{found / true:.0%}, {false / (RUNS * count):.2f}"


def coverage(dates, tau, runs=200):
    def simulate(rng, n):
        y = rng.standard_t(5, (n + 50, 4)) + 0.7 * rng.standard_t(5, (n + 50, 1))
        for t in range(1, len(y)):
            y[t] += 0.3 * y[t - 1] + [0, 0.3 * y[t - 1, 0], 0, 0]
        return y[50:]

    truth, held = tc.connectedness(simulate(np.random.default_rng(0), 300_000), tau=tau), []
    for run in range(1, runs + 1):
        boot = tc.connectedness(simulate(np.random.default_rng(run), dates), tau=tau).bootstrap(199, rng=run)
        (low, high), (lower, upper), net = boot.total(), boot.totals(), truth.totals["net"]
        held.append([low <= truth.total <= high, ((lower["net"] <= net) & (net <= upper["net"])).mean()])
    return "{:.0%}, {:.0%}".format(*np.mean(held, axis=0))


if __name__ == "__main__":
    rules = {name: {"criterion": name} for name in ("hbic", "bic", "gacv")}
    rules |= {
        "no threshold": {"threshold": 0},
        "not standardised": {"standardise": False},
        "in 80% of draws": {"frequency": 0.8},
    }
    shapes = [(50, 63), (50, 250), (20, 1000)]
    print("true links found, and false links an institution")
    print(pd.DataFrame({shape: {name: recovery(*shape, **rule) for name, rule in rules.items()} for shape in shapes}))
    print("coverage of the total, and of the net flows")
    print(pd.DataFrame({dates: {str(tau): coverage(dates, tau) for tau in (None, 0.1)} for dates in (250, 1000)}))
