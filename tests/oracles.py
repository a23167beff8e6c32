"""Short NumPy versions of what the kernels compute."""

import numpy as np
from scipy.stats import iqr, norm


def kernel_sandwich(design, residuals, tau, rule):
    n = len(residuals)
    if rule == "silverman":
        width = 0.9 * min(residuals.std(ddof=1), iqr(residuals)) * n**-0.2
    else:
        z = norm.ppf(tau)
        b = n ** (-1 / 3) * norm.ppf(0.975) ** (2 / 3) * (1.5 * norm.pdf(z) ** 2 / (2 * z**2 + 1)) ** (1 / 3)
        while not b < tau < 1 - b:
            b /= 2
        width = (norm.ppf(tau + b) - norm.ppf(tau - b)) * min(residuals.std(ddof=1), iqr(residuals) / 1.34)
    bread = np.linalg.inv(design.T * (norm.pdf(residuals / width) / width) @ design)
    return tau * (1 - tau) * bread @ design.T @ design @ bread
