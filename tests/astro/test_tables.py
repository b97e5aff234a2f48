import numpy as np
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose

from astrocov.astro.tables import tabulated


def test_a_cubic_and_its_rate_are_reproduced_between_the_points_of_the_grid():
    cubic = Polynomial([4.0, -0.3, 0.02, 0.001])
    times = np.array([-37, -10, 0, 3, 19, 58])
    values, rates = tabulated(cubic, times, step=10)
    assert_allclose(values, cubic(times), rtol=1e-12)
    assert_allclose(rates, cubic.deriv()(times), rtol=1e-12)
