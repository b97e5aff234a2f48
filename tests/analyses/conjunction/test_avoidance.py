"""The least burn, against another integrator and a search that tries everything."""

import csv
from dataclasses import replace

import messages
import numpy as np
import pytest
import truths
from encounters import conjunction_of
from scipy.integrate import solve_ivp
from scipy.linalg import block_diag

import astrocov

HALF_DAY = 43200.0


def propagated(state, seconds, **more):
    def rates(_, y):
        return [*y[3:], *truths.gravity(y[:3])]

    return solve_ivp(rates, (0.0, seconds), state, "DOP853", rtol=1e-12, atol=1e-12, **more)


def after_burn(event, lead, delta_v):
    """By SciPy's integrator, with the covariance kept along RTN."""
    state = propagated(event.states[0], -lead).y[:, -1]
    state[3:] += truths.rtn(state).T @ delta_v
    return moved(event, propagated(state, lead).y[:, -1])


def moved(event, state):
    turn = block_diag(*[truths.rtn(state).T @ truths.rtn(event.states[0])] * 2)
    covariances = np.array([turn @ event.covariances[0] @ turn.T, event.covariances[1]])
    return replace(event, states=np.array([state, event.states[1]]), covariances=covariances)


def check_burn(event, radius, times, directions):
    """Give the ratio of the two probabilities, and the least probability of many burns that are 5% smaller."""
    result = astrocov.avoid(event, HALF_DAY, 1e-6, radius=radius)
    lead = event.epoch.seconds_since(result.burn.start)[0]
    assert 0 < lead <= HALF_DAY + 1
    (risk,) = astrocov.pc(after_burn(event, lead, result.burn.delta_v), radius=radius)

    # Each rival's effect is linear in elements, by central differences.
    # The straight figure picks those to assess in full.
    elements = astrocov.coordinates_for(event.ephemerides()[0].nodes(), "equinoctial")
    size = 0.95 * np.linalg.norm(result.burn.delta_v)
    leads = np.linspace(60.0, HALF_DAY, times)
    steps = np.diag([1e-3] * 3 + [1e-6] * 3)
    paths = np.array(
        [propagated(event.states[0] + step, -HALF_DAY, t_eval=-leads).y.T for step in (0.0, *steps, *-steps)]
    )
    backwards = np.moveaxis(paths[1:7] - paths[7:], 0, -1) / (2 * steps.diagonal())
    effects = np.linalg.inv(backwards)[:, :, 3:] @ np.array([truths.rtn(state).T for state in paths[0]])
    burns = np.random.default_rng(0).normal(size=(directions, 3)) * [0.5, 1.0, 0.3]
    burns[:2] = [[0, 1, 0], [0, -1, 0]]
    burns *= size / np.linalg.norm(burns, axis=1, keepdims=True)
    shifts = (effects @ burns.T).swapaxes(1, 2).reshape(-1, 6) @ elements.jacobian(event.states[:1])[0].T
    rivals = elements.to_cartesian(elements.from_cartesian(event.states[0]) + shifts)
    covariances = np.tile(event.covariances.sum(axis=0), (len(rivals), 1, 1))
    straight = astrocov.collision_probability(event.states[1] - rivals, covariances, radius)
    chosen = list(straight.argsort()[:5])
    if any(finding.code == "linear-model-invalid" for finding in risk.findings):
        chosen += [time * directions + way for time in range(0, times, 3) for way in (0, 1)]
    least = min(astrocov.pc(moved(event, rivals[row]), radius=radius)[0].pc_valid for row in chosen)
    return risk.pc_valid / result.pc_after, least


def example():
    return conjunction_of(messages.crossing(), [messages.timing_covariance()] * 2)


def test_the_burn_does_what_is_said_and_no_smaller_one_would():
    ratio, least = check_burn(example(), 0.02, times=300, directions=200)
    assert ratio == pytest.approx(1.0, abs=0.01)
    assert least > 1e-6


@pytest.mark.study
def test_the_same_for_each_real_event_above_1e_4(shared):
    with (shared / "data/cdm/expected_pc_cara.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if float(row["nc_3d"]) > 1e-4]
    results = []
    for row in rows:
        (event,) = astrocov.read_conjunctions(shared / "data/cdm" / row["file"])
        results.append(check_burn(event, float(row["hard_body_radius_m"]) / 1e3, times=360, directions=400))
        print(row["file"][:24], *results[-1])
    assert all(abs(ratio - 1.0) < 0.05 and least > 1e-6 for ratio, least in results)


def size(result):
    return np.linalg.norm(result.burn.delta_v)


def test_limits_and_errors_cost_propellant():
    free = astrocov.avoid(example(), "2h", 1e-6, radius=0.02)
    along = astrocov.avoid(example(), "2h", 1e-6, radius=0.02, along_track=True, least_lead="100min")
    rough = astrocov.avoid(example(), "2h", 1e-6, radius=0.02, magnitude_sigma=0.15)
    assert along.burn.delta_v[::2] == (0, 0)
    assert along.before.conjunction.tca.seconds_since(along.burn.start)[0] >= 5999
    assert size(free) < min(size(along), size(rough))
    assert max(along.pc_after, rough.pc_after) <= 1e-6


def test_no_burn_is_needed_or_none_is_enough(run, tmp_path):
    (tmp_path / "a.cdm").write_text(messages.kvn())
    (facts,) = run("avoid", tmp_path / "a.cdm", "--lead", "1h", "--pc-below", "0.1", "--json").json
    assert (facts["burn_utc"], facts["delta_v_m_s"], facts["pc_after"]) == (None, [0, 0, 0], facts["pc_before"])
    limits = ["--lead", "60", "--pc-below", "1e-9", "--max-delta-v-m-s", "0.01"]
    result = run("avoid", tmp_path / "a.cdm", *limits, "--json", "-o", tmp_path / "out")
    assert (result.status, result.json[0]["delta_v_m_s"], result.json[0]["pc_after"]) == (1, None, None)
    assert "No burn within the limits" in (tmp_path / "out/report.html").read_text()


def test_the_burn_goes_into_our_ephemeris_and_is_held_against_the_inbox(tmp_path):
    event = replace(example(), names=("OURS", "DEBRIS"))
    forces = "gravity:8,sun,moon"
    earlier = astrocov.predict(event.ephemerides()[0], -7200, 7200, forces=forces)
    ours = astrocov.predict(earlier, "1d", 60, forces=forces).to("ITRF")
    arguments = {"radius": 0.02, "magnitude_sigma": 0.05, "ephemeris": ours}
    planned = astrocov.avoid(event, "1h", 1e-6, **arguments)

    # The compiled propagator, with the same burn under the file's own forces, is the reference.
    with_burn = astrocov.Forces.parse(forces, maneuvers=(planned.burn,))
    expected = astrocov.predict(earlier, "1d", 60, forces=with_burn).at(ours.span[-1], frame="GCRF")
    astrocov.write(planned, tmp_path)
    written = astrocov.read(tmp_path / "with_burn.oem").at(ours.span[-1], frame="GCRF")
    unburned = ours.at(ours.span[-1], frame="GCRF")
    shift = np.linalg.norm(expected.states[0, :3] - unburned.states[0, :3])
    assert np.linalg.norm(written.states[0, :3] - expected.states[0, :3]) < 1e-3 * shift
    assert written.geometry.sigmas == pytest.approx(expected.geometry.sigmas, rel=0.01)

    # Another object waits just where the burn takes ours, and is first in its message.
    tca = event.epoch.shifted(20_000)
    there = planned.ephemeris.at(tca, frame="GCRF").states[0]
    states = [messages.crossing(miss=(0.001, 0.0), state=there)[1], ours.at(tca, frame="GCRF").states[0]]
    other = astrocov.Conjunction.from_arrays(
        tca, states, [messages.timing_covariance()] * 2, covariance_frame="RTN", names=("OTHER", "OURS")
    )
    result = astrocov.avoid(event, "1h", 1e-6, inbox=[other, event], **arguments)
    ((before, after),) = result.others
    assert after.conjunction.miss_distance < 0.005
    assert after.pc_valid > 10 * before.pc_valid
    assert "other-event" in [finding.code for finding in result.findings]
    with pytest.raises(astrocov.InputError, match="not the orbit of DEBRIS"):
        astrocov.avoid(event, "1h", 1e-6, object="debris", **arguments)


def test_a_burn_against_another_ephemeris_clears_a_new_screening(run, tmp_path):
    event = astrocov.example("conjunction")
    for name, start in zip(("ours", "theirs"), event.ephemerides(), strict=True):
        earlier = astrocov.predict(start, "-4h", "1h", forces="gravity:2")
        astrocov.write(astrocov.predict(earlier, "5h", 60, forces="gravity:2"), tmp_path / f"{name}.oem")
    options = ("--radius-m", 12, "--lead", "3h", "--pc-below", 1e-6, "-o", tmp_path / "plan", "--json")
    (plan,) = run("avoid", tmp_path / "ours.oem", "--against", tmp_path / "theirs.oem", *options).json
    before, after = (
        max(risk.pc for risk in astrocov.pc(tmp_path / name, tmp_path / "theirs.oem", radius=0.012))
        for name in ("ours.oem", "plan/with_burn.oem")
    )
    assert before == pytest.approx(astrocov.pc(event)[0].pc, rel=0.02)
    assert after == pytest.approx(plan["pc_after"], rel=0.05)
    assert after < 1.05e-6


def test_doubts_about_the_screening_reach_the_burn(run, tmp_path):
    ours, theirs = (
        astrocov.predict(astrocov.predict(start, "-4h", "1h", forces="gravity:2"), "5h", 60, forces="gravity:2")
        for start in astrocov.example("conjunction").ephemerides()
    )
    with_hole = theirs.with_segments(
        [*theirs.between(span="1h").segments, *theirs.between(theirs.epochs[120]).segments]
    )
    astrocov.write(ours, tmp_path / "ours.oem")
    astrocov.write(with_hole, tmp_path / "theirs.oem")
    arguments = ("avoid", tmp_path / "ours.oem", "--against", tmp_path / "theirs.oem")
    options = ("--radius-m", 12, "--lead", "1h", "--pc-below", 1e-6)
    (plan,) = run(*arguments, *options, "--json").json
    assert [finding["code"] for finding in plan["findings"]].count("screening-gap") == 1
    assert "would not be found" in " ".join(run(*arguments, *options).out.split())
