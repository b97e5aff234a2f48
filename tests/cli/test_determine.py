import csv

import ccsds_ndm
import numpy as np
import pytest
from tracking_data import example, from_files

import astrocov

SHORT = ('"12h"', '"3h"')


def test_the_example_is_listed_written_and_run(run, tmp_path):
    assert "leo-ranging" in run("example").out
    scenario = run("example", "leo-ranging", "-o", tmp_path).out.strip()
    (figures,) = run("determine", scenario, "-o", tmp_path / "out", "--json").json
    smoother, truth, first = (
        astrocov.read(tmp_path / "out" / f"{name}.oem") for name in ("smoother", "truth", "filter")
    )
    assert (truth.epochs, truth.frame, truth.center) == (smoother.epochs, smoother.frame, smoother.center)
    assert first.covariance_epochs == first.epochs
    rms = np.sqrt(3 * np.mean((smoother.states - truth.states)[:, :3] ** 2)) * 1e3
    assert figures["smoother_rms_error_m"] == pytest.approx(rms)
    with (tmp_path / "out" / "residuals.csv").open() as file:
        residuals = [float(row["residual"]) for row in csv.DictReader(file)]
    assert len(residuals) == figures["observations"]
    assert 4.0 < np.std(residuals) < 6.0
    # The stored example is this result.
    assert np.abs(astrocov.example("smoother").states - smoother.states).max() < 1e-4


def test_the_simulated_tdm_is_standard_and_gives_the_same_orbit(run, tmp_path):
    kinds = (
        '["range", "range_rate", "azimuth_elevation", "ra_dec"]\nrange_rate_sigma_m_s = 0.01\nangle_sigma_deg = 0.01'
    )
    scenario = example(tmp_path, *SHORT, '["range"]', kinds)
    (figures,) = run("determine", scenario, "-o", tmp_path / "a", "--json").json
    peer = ccsds_ndm.from_file(str(tmp_path / "a" / "tracking.tdm"))
    assert sum(len(segment.data.observations) for segment in peer.body.segments) == figures["observations"]
    assert run("determine", from_files(scenario, tmp_path / "a" / "tracking.tdm"), "-o", tmp_path / "b").status == 0
    a, b = (astrocov.read(tmp_path / name / "smoother.oem").at("2026-03-20T05:00:00") for name in "ab")
    assert (np.abs(a.states - b.states) < np.sqrt(a.covariances[0].diagonal())).all()  # the first guesses differ
    assert not (tmp_path / "b" / "truth.oem").exists()


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("range_sigma_m", "range_sigm_m", "range_sigma_m"),
        ("latitude_deg = 64.97", "latitude_deg = 164.97", "latitude_deg"),
        ('"12h"', '"soon"', "span_s"),
        ('filter = "extended"', 'filter = "extended', "not valid TOML"),
    ],
)
def test_a_mistake_in_the_scenario_is_named_with_its_line(run, tmp_path, old, new, said):
    scenario = example(tmp_path, old, new)
    line = scenario.read_text().partition(new)[0].count("\n") + 1
    result = run("determine", scenario, "-o", tmp_path / "out")
    assert result.status == 2
    assert said in result.err
    assert f"line {line}" in result.err
    assert not (tmp_path / "out").exists()


def test_nothing_of_the_user_is_overwritten(run, tmp_path):
    scenario = example(tmp_path, *SHORT)
    run("determine", scenario, "-o", tmp_path)
    tracking = (tmp_path / "tracking.tdm").rename(tmp_path / "residuals.csv")
    before = tracking.read_bytes()
    assert run("determine", from_files(scenario, tracking), "-o", tmp_path).status == 2
    assert tracking.read_bytes() == before
    scenario.rename(tmp_path / "leo-ranging.toml")
    assert "differs from the example" in run("example", "leo-ranging", "-o", tmp_path).err
