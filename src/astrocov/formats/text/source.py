"""A file as text, however it was compressed, encoded or broken into lines."""

from __future__ import annotations

import gzip
import mmap
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from io import BufferedIOBase, BufferedReader, BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from astrocov.ephemeris.doubts import carry
from astrocov.ephemeris.findings import Finding, Severity, merged
from astrocov.formats.text.decoding import decoded, normalised
from astrocov.support.errors import InputError

MAX_BYTES = 2**30
CORRECT_IT = "Correct it. If it is the last, the file is cut short."

_READ_BYTES = 2**22  # read from a stream at a time
_CHUNK_LENGTH = 2**17  # characters that fit the processor's cache
_GZIP_SIGNATURE = b"\x1f\x8b"
_COMPRESS_SIGNATURE = b"\x1f\x9d"  # of a .Z file
_ARCHIVE_SIGNATURES = {
    b"PK\x03\x04": "a zip archive or workbook",
    b"BZh9": "a bzip2 archive",
}
# No text has so long a run of zero bytes. The header of a tar archive does.
_ZERO_RUN = b"\0" * 16
_ZERO_RUN_WITHIN_BYTES = 4096


@dataclass
class Source:
    """The text of a file, with the findings that reading it gives rise to.

    Attributes
    ----------
    path : Path
        The file, which errors name.
    text : str
        Its whole text, with a line feed for each line break.
    findings : list of Finding
        What has been assumed, repaired or left unused so far.
    """

    path: Path
    text: str = ""
    findings: list[Finding] = field(default_factory=list)

    @classmethod
    def open(cls, path: str | Path) -> Source:
        """Read a file, which may be compressed by gzip or by Unix compress.

        Raises
        ------
        InputError
            If it cannot be read, is empty, is no text, or holds more than `MAX_BYTES`.
        """
        source = cls(Path(path).expanduser())
        with source.blame():
            text, source.findings = decoded(_read_bytes(source.path))
            source.text = normalised(text)
            if not source.text or source.text.isspace():
                raise InputError("the file is empty", "Fetch or export it again.")
        return source

    def note(self, code: str, message: str, severity: Severity = "warning") -> None:
        """Record a finding."""
        self.findings.append(Finding(code, severity, message))

    def pass_on_findings(self) -> None:
        """Hand the findings to the analysis that is running. This is for a file whose contents cannot hold any."""
        carry(merged(self.findings), self.path, announce=True)

    @cached_property
    def last_line(self) -> int:
        """The number of the last line that holds anything."""
        return self.text.rstrip().count("\n") + 1

    def cut_short(self, sign: str) -> InputError:
        """The error for a file that ends too soon. `sign` says what shows it."""
        return InputError(f"the file is cut short: {sign}", "Fetch or export it again.", line=self.last_line)

    @contextmanager
    def blame(self) -> Iterator[None]:
        """Name this file in any error."""
        try:
            yield
        except InputError as error:
            error.file = error.file or self.path
            raise


def _read_bytes(path: Path) -> bytes | mmap.mmap:
    """The contents of a file, decompressed if need be."""
    try:
        with path.open("rb") as file:
            if file.peek(len(_GZIP_SIGNATURE)).startswith(_GZIP_SIGNATURE):
                return _unzipped(file)
            if file.peek(len(_COMPRESS_SIGNATURE)).startswith(_COMPRESS_SIGNATURE):
                return _uncompressed(file)
            _require_small(path.stat().st_size)
            data = _mapped(file)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError("the gzip data are damaged or cut short", "Fetch the file again.") from None
    except OSError as error:
        raise InputError(f"cannot read it ({error.strerror})", "Check the path.") from None
    for signature, kind in _ARCHIVE_SIGNATURES.items():
        if data[: len(signature)] == signature:
            raise InputError(f"this is {kind}", "Unpack or export it first: only .gz and .Z are read as they are.")
    return data


def _mapped(file: BufferedReader) -> bytes | mmap.mmap:
    """The file mapped into memory. That saves a copy, which is a tenth of the time for a long file."""
    try:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except (OSError, ValueError):  # a pipe or an empty file cannot be mapped
        return _read_limited(file)


def _unzipped(file: BufferedReader) -> bytes:
    """The decompressed data. They are counted before they are kept, so that a small file cannot fill the memory."""
    with gzip.open(file) as stream:
        if not file.seekable():
            return _read_limited(stream)
        size = 0
        for index, piece in enumerate(_pieces(stream)):
            size += len(piece)
            _require_small(size)
            if index == 0 and _ZERO_RUN in piece[:_ZERO_RUN_WITHIN_BYTES]:
                raise InputError("the gzip data are not text", "If they are a tar archive, unpack it first.")
        stream.seek(0)
        return stream.read()


class _LimitedBuffer(BytesIO):
    """A buffer that refuses to grow past the limit of a file's size."""

    def write(self, data: Any, /) -> int:
        _require_small(self.tell() + len(data))
        return super().write(data)


def _uncompressed(file: BufferedReader) -> bytes:
    """The data of a .Z file. The format has no checksum, so only the reader of the text can tell if it is whole."""
    import ncompress

    buffer = _LimitedBuffer()
    try:
        ncompress.decompress(_read_limited(file), buffer)
    except InputError:
        raise
    except (ValueError, RuntimeError):
        raise InputError("the .Z data are damaged", "Fetch the file again.") from None
    return buffer.getvalue()


def _read_limited(stream: BufferedIOBase) -> bytes:
    """All of a stream whose size is not known beforehand."""
    data = bytearray()
    for piece in _pieces(stream):
        data += piece
        _require_small(len(data))
    return bytes(data)


def _pieces(stream: BufferedIOBase) -> Iterator[bytes]:
    """The rest of a stream, a piece at a time."""
    return iter(lambda: stream.read(_READ_BYTES), b"")


def _require_small(size: int) -> None:
    """Refuse a size in bytes that is over the limit."""
    if size > MAX_BYTES:
        cause = f"the file is over the limit of {MAX_BYTES // 2**20} MiB, counted after decompression"
        raise InputError(cause, "Split it into shorter spans.")


def numbered_lines(text: str, first: int = 1) -> Iterator[tuple[int, str]]:
    """Each line that holds anything, stripped, with its number. The text starts on line `first`."""
    chunk_line = first
    for chunk in chunks(text):
        for line, content in enumerate(chunk.split("\n"), chunk_line):
            stripped = content.strip()
            if stripped:
                yield line, stripped
        chunk_line += count_line_breaks(chunk)


def count_line_breaks(text: str) -> int:
    """The number of line breaks in a text. For a long one, this is four times as fast as `str.count`."""
    codes = np.frombuffer(text.encode(errors="replace"), dtype=np.uint8)
    return int(np.count_nonzero(codes == ord("\n")))


def chunks(text: str, boundary: str = "\n", start: int = 0, end: int | None = None) -> Iterator[str]:
    """`text[start:end]` in pieces that fit the processor's cache, each cut just before a `boundary`."""
    if end is None:
        end = len(text)
    while start < end:
        stop = text.find(boundary, start + _CHUNK_LENGTH, end)
        if stop < 0:
            stop = end
        yield text[start:stop]
        start = stop
