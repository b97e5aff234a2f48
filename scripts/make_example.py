"""Makes the stored result of the example `leo-ranging`, and the ephemerides of the pointing examples."""

import gzip
import re
import tempfile
from pathlib import Path

import numpy as np

import astrocov
from astrocov.astro.kepler import from_keplerian
from astrocov.formats import oem_writer

DATA = Path(__file__).parents[1] / "src/astrocov/data"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        result = astrocov.determine(astrocov.write_example("leo-ranging", folder))
    for name, ephemeris in {"filter": result.filter, "smoother": result.smoother}.items():
        text = "".join(oem_writer.kvn(ephemeris)).replace(f"NAME = {result.name}", f"NAME = {result.name} {name}")
        (DATA / f"example-{name}.oem.gz").write_bytes(gzip.compress(_shortened(text).encode(), mtime=0))


def pointing_inputs() -> None:
    """Two predictions of three hours, from orbits in neighbouring planes."""
    for name, node, anomaly in (("observer", 0.0, 0.0), ("partner", 12.0, 18.0)):
        elements = np.array([7000.0, 0.001, *np.radians([53.0, 260.0 + node, 0.0, anomaly])])
        start = astrocov.Ephemeris.from_arrays(
            "2026-03-20T04:00:00", from_keplerian(elements, 398600.4415), name=name.upper()
        )
        sigmas = [0.004, 0.012, 0.008, 1e-5, 4e-6, 9e-6]
        flown = astrocov.predict(start, 10_800.0, 240.0, forces="gravity:20,sun,moon", sigmas=sigmas)
        (DATA / "examples" / f"{name}.oem").write_text(_shortened("".join(oem_writer.kvn(flown))))


def _shortened(text: str) -> str:
    states, covariances = text.split("COVARIANCE_START")
    return f"{_rounded(states, 11)}COVARIANCE_START{_rounded(covariances, 8)}"


def _rounded(text: str, digits: int) -> str:
    return re.sub(r"(?<![:\d.])\d+\.\d{9,}(e-?\d+)?", lambda number: f"{float(number[0]):.{digits}g}", text)


if __name__ == "__main__":
    main()
    pointing_inputs()
