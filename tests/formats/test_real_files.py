"""Public files from operators, standards and other tools."""

import re

import ccsds_ndm
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import astrocov

FOLDERS = ("oem", "starlink", "stk", "opm", "ocm", "sp3")


def files(shared, invalid):
    return [
        path
        for folder in FOLDERS
        for path in sorted((shared / "data" / folder).iterdir())
        if path.name.startswith("invalid_") == invalid
    ]


@pytest.mark.slow
def test_every_valid_file_becomes_a_page_or_names_what_is_unsupported(shared, run, tmp_path):
    refused = {}
    for path in files(shared, invalid=False):
        result = run("view", path, "--no-open", "-o", tmp_path / "page.html")
        if result.status:
            refused[path.name] = result.err
        else:
            assert (tmp_path / "page.html").stat().st_size < 5e6
    assert list(refused) == ["OPM-non-standard-units.txt"]
    assert "time system 'GMST'" in refused["OPM-non-standard-units.txt"]


def test_every_invalid_file_is_refused_with_its_line(shared, run, tmp_path):
    results = {
        path: run("view", path, "--no-open", "-o", tmp_path / "page.html") for path in files(shared, invalid=True)
    }
    assert [result.status for result in results.values()] == [2] * 4
    assert [re.search(rf"{path.name}, line (\d+): \S", result.err)[1] for path, result in results.items()] == [
        "52",
        "91",
        "55",
        "21",
    ]
    assert not (tmp_path / "page.html").exists()


@pytest.mark.parametrize(
    "name", ["data/oem/beyond_oem_cov.kvn", "data/oem/oem_g13_covariance.kvn", "reference/leo.oem"]
)
def test_numbers_agree_with_ccsds_ndm(shared, name):
    ours, theirs = (astrocov.read(shared / name), ccsds_ndm.Oem.from_file(str(shared / name)).segments[0].data)
    assert_array_equal(ours.states, theirs.state_vector_numpy)
    assert_array_equal(ours.covariances, theirs.covariance_matrix_numpy)


@pytest.mark.parametrize(
    "twin",
    [
        "opm/beyond_opm_cov_qsw.kvn",
        "opm/beyond_opm_cov_tnw.xml",
    ],
)
def test_local_frames_agree_with_the_beyond_library(shared, twin):
    ours, expected = (
        astrocov.read(shared / "data" / name).covariances for name in (twin, re.sub(r"_(qsw|tnw).*", ".kvn", twin))
    )
    assert astrocov.sigma_error(ours[0], expected[0]) < 2e-5


def test_two_analysis_centres_agree_on_lageos(shared):
    a, b = (astrocov.read(shared / f"data/sp3/ilrs{letter}.orb.lageos2.160319.v35.sp3") for letter in "ab")
    assert a.epochs == b.epochs
    assert_allclose(a.states, b.states, atol=1e-4)


@pytest.mark.parametrize("name", ["SW_OPER_SP3ACOM_2_L47_2022001_3h.sp3", "ssas3a20.b18358.e19003.DG_.sp3"])
def test_sp3_velocities_are_the_rate_of_their_positions(shared, name):
    ephemeris = astrocov.read(shared / "data/sp3" / name)
    derived = astrocov.Ephemeris.from_arrays(ephemeris.epochs, ephemeris.states[:, :3])
    assert np.abs(derived.states - ephemeris.states)[5:-5].max() < 1e-6
