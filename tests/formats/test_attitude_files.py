import numpy as np
import pytest

import astrocov
from astrocov.astro.frames import Frame
from astrocov.formats.attitude import read_attitude

HEAD = "CREATION_DATE = 2024-01-01T00:00:00\nORIGINATOR = TEST\n"
NAMES = "OBJECT_NAME = A\nOBJECT_ID = 2024-001A\nCENTER_NAME = EARTH\nTIME_SYSTEM = UTC\n"
TIME, Q = "2024-01-01T00:00:00", "0.1 0.5 -0.5 0.7"
FORWARD, BACKWARD = (
    "REF_FRAME_A = EME2000\nREF_FRAME_B = SC_BODY_1\n",
    "REF_FRAME_A = SC_BODY_1\nREF_FRAME_B = EME2000\n",
)


def aem(version, keys, row):
    return (
        f"CCSDS_AEM_VERS = {version}\n{HEAD}META_START\n{NAMES}START_TIME = {TIME}\nSTOP_TIME = 2024-01-01T00:01:00\n"
        f"{keys}\nMETA_STOP\nDATA_START\n{TIME} {row}\n2024-01-01T00:01:00 {row}\nDATA_STOP\n"
    )


def apm(version, body):
    parts = "Q1 = 0.1\nQ2 = 0.5\nQ3 = -0.5\nQC = 0.7\n"
    return f"CCSDS_APM_VERS = {version}\n{HEAD}{NAMES}EPOCH = {TIME}\n{body.format(parts)}"


def acm(keys, row):
    return (
        f"CCSDS_ACM_VERS = 2.0\n{HEAD}META_START\nOBJECT_NAME = A\nOBJECT_DESIGNATOR = 1\nTIME_SYSTEM = UTC\n"
        f"EPOCH_TZERO = {TIME}\nMETA_STOP\n"
        f"ATT_START\n{FORWARD}{keys}\n0.0 {row}\n60.0 {row}\nATT_STOP\n"
        "COV_START\nCOV_BASIS = PREDICTED\nCOV_REF_FRAME = SC_BODY_1\nCOV_TYPE = ANGLE\n0.0 1e-6 4e-6 9e-6\nCOV_STOP\n"
    )


STK = (
    f"stk.v.11.0\nBEGIN Attitude\nScenarioEpoch 1 Jan 2024 00:00:00\nAttitudeTimeQuaternions\n0 {Q}\n60 {Q}\n"
    f"END Attitude\n"
)
XML = (
    f'<aem version="2.0"><body><segment><metadata>'
    "<REF_FRAME_A>EME2000</REF_FRAME_A><REF_FRAME_B>SC_BODY_1</REF_FRAME_B>"
    "<TIME_SYSTEM>UTC</TIME_SYSTEM><ATTITUDE_TYPE>QUATERNION</ATTITUDE_TYPE></metadata><data><attitudeState>"
    f"<quaternionEphemeris><EPOCH>{TIME}</EPOCH><quaternion><QC>0.7</QC><Q1>0.1</Q1><Q2>0.5</Q2><Q3>-0.5</Q3></quaternion>"
    "</quaternionEphemeris></attitudeState></data></segment></body></aem>"
)
# The body's components of the EME2000 vector (1, 2, 3), as Orekit 13.1 reads the CCSDS files in KVN.
# Of "apm 1" it reports the direction as we do, but leaves the quaternion as written.
TURNED, REVERSED, EULER = [-3.6, 0.68, 0.76], [3.4, -1.56, -0.08], [-1.514300448, -0.461393546, 3.390281721]
V1 = "ATTITUDE_TYPE = QUATERNION\nQUATERNION_TYPE = "
FILES = {
    "aem": (aem("2.0", f"{FORWARD}ATTITUDE_TYPE = QUATERNION", Q), TURNED),
    "aem from the body": (aem("2.0", f"{BACKWARD}ATTITUDE_TYPE = QUATERNION", Q), REVERSED),
    "aem b2a": (aem("1.0", f"{FORWARD}ATTITUDE_DIR = B2A\n{V1}LAST", Q), REVERSED),
    "aem scalar first": (aem("1.0", f"{BACKWARD}ATTITUDE_DIR = B2A\n{V1}FIRST", "0.7 0.1 0.5 -0.5"), TURNED),
    "aem euler": (aem("2.0", f"{FORWARD}ATTITUDE_TYPE = EULER_ANGLE\nEULER_ROT_SEQ = ZXY", "20 -35 50"), EULER),
    "apm 1": (apm("1.0", "Q_FRAME_A = SC_BODY_1\nQ_FRAME_B = EME2000\nQ_DIR = A2B\n{}"), REVERSED),
    "apm 2": (apm("2.0", f"QUAT_START\n{FORWARD}{{}}QUAT_STOP\n"), TURNED),
    "acm": (acm("NUMBER_STATES = 4\nATT_TYPE = QUATERNION", Q), TURNED),
    "acm euler": (acm("EULER_ROT_SEQ = ZXY\nNUMBER_STATES = 3\nATT_TYPE = EULER_ANGLES", "20 -35 50"), EULER),
    "xml": (XML, TURNED),
    "stk": (STK, TURNED),
}


def read(tmp_path, text):
    (tmp_path / "file.txt").write_text(text)
    return read_attitude(tmp_path / "file.txt")


@pytest.mark.parametrize("name", FILES)
def test_conventions(tmp_path, name):
    epoch, (text, expected) = astrocov.Epochs.parse(TIME), FILES[name]
    vector = Frame.of("EME2000").orientation(epoch)[0][0].T @ [1.0, 2.0, 3.0]
    assert read(tmp_path, text).from_gcrf(epoch, np.ones((1, 6)))[0] @ vector == pytest.approx(expected, abs=1e-8)


def test_the_covariance_of_an_acm_is_in_square_degrees(tmp_path):
    found = read(tmp_path, FILES["acm"][0]).covariances(astrocov.Epochs.parse(TIME))[0]
    assert np.degrees(np.sqrt(found.diagonal())) == pytest.approx([1e-3, 2e-3, 3e-3])


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_or_cut_file_is_refused_with_a_line(tmp_path, name):
    text = FILES[name][0]
    for damaged in (text.replace("0.7", "7.0").replace("-35", "x"), text[: text.rindex("-") + 2]):
        with pytest.raises(astrocov.InputError) as caught:
            read(tmp_path, damaged)
        assert caught.value.line


def test_public_files(shared):
    for path in (shared / "data/attitude").iterdir():
        if path.name.startswith("adm-testcase"):
            with pytest.raises(astrocov.InputError, match="TOD"):
                read_attitude(path)
        else:
            found = read_attitude(path)
            assert found.segments or len(found.variances)


def test_the_turn_of_a_file_from_stk_has_the_angular_velocity_that_stk_wrote(shared):
    path = shared / "data/attitude/feedback.a"
    rates = np.array(
        [line.split()[5:] for line in path.read_text().splitlines() if len(line.split()) == 8 and "#" not in line],
        dtype=float,
    )
    segment = read_attitude(path).segments[0]
    step = segment.matrices[2] @ segment.matrices[3].T - segment.matrices[3] @ segment.matrices[2].T
    found = (
        np.degrees(np.arcsin(np.linalg.norm(axis := np.array([step[2, 1], step[0, 2], step[1, 0]]) / 2)))
        * axis
        / np.linalg.norm(axis)
    )
    assert found == pytest.approx(rates[2:4].mean(axis=0), rel=0.1)
