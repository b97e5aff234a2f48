"""Makes what `astrocov view` shows with no file: the filter and the smoother of the example `leo-ranging`."""

import gzip
import re
import tempfile
from pathlib import Path

import astrocov
from astrocov.formats import oem_writer

DATA = Path(__file__).parents[1] / "src/astrocov/data"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        result = astrocov.determine(astrocov.write_example("leo-ranging", folder))
    for name, ephemeris in {"filter": result.filter, "smoother": result.smoother}.items():
        text = "".join(oem_writer.kvn(ephemeris)).replace(f"NAME = {result.name}", f"NAME = {result.name} {name}")
        states, covariances = text.split("COVARIANCE_START")
        text = f"{_rounded(states, 11)}COVARIANCE_START{_rounded(covariances, 8)}"
        (DATA / f"example-{name}.oem.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


def _rounded(text: str, digits: int) -> str:
    return re.sub(r"(?<![:\d.])\d+\.\d{9,}(e-?\d+)?", lambda number: f"{float(number[0]):.{digits}g}", text)


if __name__ == "__main__":
    main()
