"""Conjunction messages written from states, with no code from the package."""

import json

import numpy as np
import truths

TCA = "2023-06-01T12:00:00.000"
AXES = ["R", "T", "N", "RDOT", "TDOT", "NDOT"]
STATE = ["X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"]


def crossing(angle=70.0, miss=(0.03, 0.1), state=truths.LEO):
    """Two states whose paths cross at an angle, and miss by so much radially and across."""
    first = np.array(state)
    up = truths.rtn(first)[0]
    cos, sin, velocity = np.cos(np.radians(angle)), np.sin(np.radians(angle)), first[3:]
    other = cos * velocity + sin * np.cross(up, velocity) + (1 - cos) * up * (up @ velocity)
    across = np.cross(up, other - velocity)
    return np.array([first, [*(first[:3] + miss[0] * up + miss[1] * across / np.linalg.norm(across)), *other]])


def timing_covariance(radial=0.02, in_track=0.3, cross_track=0.03, rate=1.08e-3):
    """In RTN, with the radial velocity that goes with an error along a circular orbit."""
    root = np.diag([radial, in_track, cross_track, 2e-5, 1e-5, 2e-5])
    root[3, 1] = -rate * in_track
    return root @ root.T


def fields(states, covariances, frame="EME2000", names=("ONE", "TWO")):
    """For each object, its keywords with their values and units."""
    for k, (state, matrix) in enumerate(zip(states, covariances, strict=True)):
        rows = [("OBJECT", f"OBJECT{k + 1}", ""), ("OBJECT_NAME", names[k], ""), ("REF_FRAME", frame, "")]
        rows += [(key, repr(float(x)), "km/s" if "DOT" in key else "km") for key, x in zip(STATE, state, strict=True)]
        for i, j in zip(*np.tril_indices(len(matrix)), strict=True):
            unit = ("m**2", "m**2/s", "m**2/s**2")[i // 3 + j // 3]
            rows.append((f"C{AXES[i]}_{AXES[j]}", repr(float(1e6 * matrix[i, j])), unit))
        yield rows


def kvn(states=None, covariances=None, head="COMMENT HBR = 20 [m]", **more):
    objects = fields(crossing() if states is None else states, covariances or [timing_covariance()] * 2, **more)
    lines = [f"{key} = {value}" + f" [{unit}]" * bool(unit) for rows in objects for key, value, unit in rows]
    return "\n".join(["CCSDS_CDM_VERS = 1.0", f"TCA = {TCA}", head, *lines, ""])


def xml():
    segments = "".join(
        "<segment>"
        + "".join(f"<{key}{f' units={unit!r}' * bool(unit)}>{value}</{key}>\n" for key, value, unit in rows)
        + "</segment>"
        for rows in fields(crossing(), [timing_covariance()] * 2)
    )
    shared = f"<relativeMetadataData><COMMENT>HBR = 20 [m]</COMMENT><TCA>{TCA}</TCA></relativeMetadataData>"
    return f'<?xml version="1.0"?>\n<cdm id="CCSDS_CDM_VERS" version="1.0"><body>{shared}{segments}</body></cdm>\n'


def spacetrack(count=1):
    record = {"CCSDS_CDM_VERS": "1.0", "TCA": TCA, "COMMENT_EMERGENCY_REPORTABLE": None}
    for k, rows in enumerate(fields(crossing(), [timing_covariance()] * 2), 1):
        record[f"SAT{k}_COMMENT_OPERATOR_HARD_BODY_RADIUS"] = f"Operator Hard Body Radius = {(15, 5)[k - 1]} [m]"
        for key, value, unit in rows:
            record |= {f"SAT{k}_{key}": value} | ({f"SAT{k}_{key}_UNIT": unit} if unit else {})
    return json.dumps([record] * count, indent=1, sort_keys=True)
