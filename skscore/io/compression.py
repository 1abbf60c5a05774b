"""The bytes of a text file, compressed or not."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from skscore._core.messages import listing
from skscore.io.options import TableError
from skscore.io.source import reporting_damage

PIECE_BYTES = 2**20
# Compressed text may be of any size, but past the first figure it must shrink like real data.
FREELY_UNPACKED_BYTES, MAX_UNPACKING_RATIO = 2**30, 500
UNPACKING_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)

_OPENERS: dict[tuple[bytes, ...], Callable[[IO[bytes]], Any]] = {
    (b"\x1f\x8b",): gzip.open,
    tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)): bz2.open,
    (b"\xfd7zXZ",): lzma.open,
}


@contextmanager
def unpacked(path: Path) -> Iterator[tuple[IO[bytes], Callable[[], float]]]:
    """Yield the file's content, and a function that tells what share of it has been read."""
    size = max(path.stat().st_size, 1)
    with ExitStack() as stack:
        file = stack.enter_context(path.open("rb"))
        stack.enter_context(reporting_damage(path, "text", *UNPACKING_ERRORS))
        start = file.peek(10)
        content: IO[bytes] = file
        if start.startswith(b"PK\x03\x04"):
            archive = stack.enter_context(zipfile.ZipFile(file))
            content = stack.enter_context(_only_member(archive, path))
        for signatures, opener in _OPENERS.items():
            if start.startswith(signatures):
                content = stack.enter_context(opener(file))
        yield content, lambda: file.tell() / size


@contextmanager
def unpacked_text(path: Path, encoding: str) -> Iterator[tuple[IO[str], Callable[[], float]]]:
    """As `unpacked`, but decoded. Line ends stay as they are."""
    with (
        unpacked(path) as (content, share_done),
        io.TextIOWrapper(content, encoding, newline="") as text,
    ):
        yield text, share_done


def pieces(path: Path) -> Iterator[bytes]:
    """The whole content, a piece at a time."""
    allowed = max(FREELY_UNPACKED_BYTES, MAX_UNPACKING_RATIO * path.stat().st_size)
    with unpacked(path) as (content, _):
        while piece := content.read(PIECE_BYTES):
            allowed -= len(piece)
            if allowed < 0:
                raise TableError(
                    f"{path.name!r} unpacks to more than {MAX_UNPACKING_RATIO} times its "
                    f"size, which is the limit. If it is a real table, unpack it first."
                )
            yield piece


def _only_member(archive: zipfile.ZipFile, path: Path) -> IO[bytes]:
    names = [
        name
        for name in archive.namelist()
        if not name.endswith(("/", ".DS_Store")) and not name.startswith("__MACOSX/")
    ]
    if len(names) != 1:
        raise TableError(
            f"{path.name!r} holds {len(names)} files ({listing(names)}). Unpack the one to read."
        )
    try:
        return archive.open(names[0])
    except RuntimeError as error:
        raise TableError(
            f"{path.name!r} has a password or an unusual compression. Unpack it first."
        ) from error
