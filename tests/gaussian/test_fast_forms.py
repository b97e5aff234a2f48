"""The forms that exist for speed, against the plain ones."""

import numpy as np
import pytest
from scipy.stats import chi2

from astrocov.gaussian.matrices import mapped_rows
from astrocov.gaussian.statistics import chi_square_cdf


@pytest.mark.parametrize("degrees", [1, 2, 3, 6, 7])
def test_the_chi_square_distribution_is_scipys(degrees):
    values = np.concatenate([[0.0, np.inf], np.geomspace(1e-12, 1e30, 2000)])
    assert chi_square_cdf(values, degrees) == pytest.approx(chi2.cdf(values, degrees), abs=1e-14)


@pytest.mark.parametrize("count", [0, 1, 5000])
def test_mapping_by_rows_is_the_product_of_three_matrices(count):
    random = np.random.default_rng(0)
    J = random.standard_normal((count, 2, 3))
    P = random.standard_normal((count, 3, 3))
    assert mapped_rows(J, P) == pytest.approx(J @ P @ J.swapaxes(1, 2), abs=1e-13)
    assert mapped_rows(J, np.eye(3)) == pytest.approx(J @ J.swapaxes(1, 2), abs=1e-13)
