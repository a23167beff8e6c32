from concurrent.futures import ThreadPoolExecutor

import numpy as np
import scipy

from tailcore.inference.hypothesis import student_quantile


def test_students_quantiles_are_right_on_several_threads_at_once():
    """Without their lock, this hangs with the oldest SciPy. The arrays are so long that NumPy releases the GIL."""
    levels, degrees = np.linspace(0.001, 0.999, 5000), [3, 4, 5, 8] * 3
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda each: student_quantile(each, levels), degrees))
    for each, quantiles in zip(degrees, found, strict=True):
        np.testing.assert_allclose(scipy.special.stdtr(each, quantiles), levels, rtol=1e-7)
