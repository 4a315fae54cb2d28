"""A user's zip file, read in memory and within limits. No member is ever written to disk."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from quakeslope._io.text import opened
from quakeslope_solvers.errors import ProblemError, shown

MAX_MEMBERS = 200_000
MAX_MEMBER_BYTES = 100_000_000  # unpacked, of a member that is read
MAX_TOTAL_BYTES = 1_000_000_000  # unpacked, of all that are read

_SIGNATURE = b"PK\x03\x04"
_ENCRYPTED = 0x1
# What `zipfile` raises on damaged data.
_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError)


class Archive:
    """`names` are those of the members, with `/` between folders however they were written."""

    def __init__(self, name: str, file: zipfile.ZipFile) -> None:
        if len(file.infolist()) > MAX_MEMBERS:
            raise ProblemError(name, f"it holds over {MAX_MEMBERS:,} files, the limit. Save it with fewer results.")
        self.name, self._file, self._bytes_read = name, file, 0
        self._members = {one.filename.replace("\\", "/"): one for one in file.infolist() if not one.is_dir()}
        self.names = self._members.keys()

    def read(self, member: str) -> bytes:
        info = self._members[member]
        self._bytes_read += info.file_size
        if info.file_size > MAX_MEMBER_BYTES:
            raise self.fault(member, f"unpacks to over {MAX_MEMBER_BYTES:,} bytes, the limit", "Save a smaller model")
        if self._bytes_read > MAX_TOTAL_BYTES:
            raise ProblemError(
                self.name, f"it unpacks to over {MAX_TOTAL_BYTES:,} bytes, the limit. Save it with fewer results."
            )
        # Other kinds of compression would be unpacked whole, whatever size they state.
        if info.flag_bits & _ENCRYPTED or info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise self.fault(member, "is encrypted, or packed in an unusual way")
        try:
            with self._file.open(info) as stream:
                return stream.read(info.file_size + 1)
        except _FAULTS:
            raise self.fault(member, "is damaged") from None

    def fault(self, member: str, what: str, remedy: str = "Save the project again from its program") -> ProblemError:
        return ProblemError(self.name, f"its part {shown(member)} {what}. {remedy}.")


@contextmanager
def open_archive(path: Path, kind: str) -> Iterator[Archive]:
    """`kind` says what the file should be, as `a GeoStudio project`."""
    with opened(path) as stream:
        start = stream.read(len(_SIGNATURE))
        try:
            file = zipfile.ZipFile(stream)
        except _FAULTS:
            if start == _SIGNATURE:
                raise ProblemError(str(path), "this zip file is truncated or damaged. Copy it again.") from None
            raise ProblemError(str(path), f"this is not {kind}, as it is not a zip file. Check the file.") from None
        yield Archive(str(path), file)
