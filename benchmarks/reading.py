"""Reading a long OEM beside ccsds-ndm-py, how that scales, and a Starlink page from a cold start."""

import subprocess
import sys
import tempfile
import tracemalloc
from pathlib import Path

import ccsds_ndm
import numpy as np
from common import SHARED, best_time, print_machine, print_table

import astrocov


def make_file(path: Path, count: int) -> Path:
    """The example's states and covariances, over and over, a second apart."""
    example = astrocov.example()
    rows = np.arange(count) % len(example.epochs)
    epochs = astrocov.Epochs.parse("2024-01-01").shifted(np.arange(count))
    return astrocov.write(astrocov.Ephemeris.from_arrays(epochs, example.states[rows], example.covariances[rows]), path)


def ours(path: Path) -> object:
    ephemeris = astrocov.read(path)
    return ephemeris.epochs, ephemeris.states, ephemeris.covariances


def theirs(path: Path) -> object:
    data = ccsds_ndm.Oem.from_file(str(path)).segments[0].data
    return data.state_vector_numpy, data.covariance_matrix_numpy


def peak_bytes(path: Path) -> int:
    tracemalloc.start()
    ours(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    print_machine()
    with tempfile.TemporaryDirectory() as name:
        folder, rows = Path(name), []
        for count, suffix in ((43_200, ".oem"), (432_000, ".oem"), (43_200, ".xml")):
            path = make_file(folder / f"long{suffix}", count)
            mine, other = (best_time(lambda read=read, path=path: read(path)) for read in (ours, theirs))
            label = f"{count:,} in {'KVN' if suffix == '.oem' else 'XML'}"
            rows.append(
                [label, f"{mine:.3f} s", f"{other:.3f} s", f"{mine / other:.2f}", f"{peak_bytes(path) / 1e6:.0f} MB"]
            )
        print_table(["States with covariance", "astrocov", "ccsds-ndm-py", "Ratio", "Our peak memory"], rows)
        page, starlink = folder / "page.html", next(SHARED.glob("data/starlink/MEME_48430*"))
        for arguments in (["--help"], ["view", starlink, "--no-open", "-o", page]):
            command = [sys.executable, "-m", "astrocov", *arguments]
            seconds = best_time(lambda command=command: subprocess.run(command, check=True, capture_output=True))
            print(f"astrocov {arguments[0]}, as a new process: {seconds:.2f} s")
        print(f"The Starlink page: {page.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
