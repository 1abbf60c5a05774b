"""A text file's bytes, unpacked and decoded. The encoding is checked against all of them first."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import filterfalse, islice
from pathlib import Path
from typing import IO, Any

import numpy as np

from skscore._core.findings import note
from skscore._core.messages import listing
from skscore.io.options import TableError, option
from skscore.io.source import reporting_damage
from skscore.io.spelling import name_key

PIECE_BYTES = 2**20
# Compressed text may be of any size, but past the first figure it must shrink like real data.
FREELY_UNPACKED_BYTES, MAX_UNPACKING_RATIO = 2**30, 500
UNPACKING_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_OPENERS: dict[tuple[bytes, ...], Callable[[IO[bytes]], Any]] = {
    (b"\x1f\x8b",): gzip.open,
    tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)): bz2.open,
    (b"\xfd7zXZ",): lzma.open,
}
# UTF-32 comes first, because one of its marks begins with one of UTF-16's.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8-sig",
}
_FIELD = re.compile(rb'[^,;\t"\r\n]+')
_SAMPLE_FIELDS, _SAMPLE_LINES = 2000, 20_000
MAX_LINE_CHARACTERS = 10_000_000

# What Windows saves, commonest first. Rarer code pages would only add wrong guesses.
_CODE_PAGES = [
    *("cp1252", "gb18030", "cp1251", "cp1250", "cp932", "cp949", "cp950"),
    *("cp1254", "cp1253", "cp1257", "cp1255", "cp1256"),
]
_LATIN = {"cp1252", "cp1250", "cp1254", "cp1257"}
# The standard behind a code page, and the first bytes of its punctuation and everyday characters.
_EVERYDAY = {
    "cp949": ("euc_kr", {0xA1, 0xA3, *range(0xB0, 0xC9)}),
    "gb18030": ("gb2312", {0xA1, 0xA3, *range(0xB0, 0xD8)}),
    "cp950": ("big5", set(range(0xA1, 0xC7))),
}
_ENOUGH_HANGUL = 10


@contextmanager
def _unpacked(path: Path) -> Iterator[tuple[IO[bytes], Callable[[], float]]]:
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
    """As `_unpacked`, but decoded. Line ends stay as they are."""
    with (
        _unpacked(path) as (content, share_done),
        io.TextIOWrapper(content, encoding, newline="") as text,
    ):
        yield text, share_done


def _pieces(path: Path) -> Iterator[bytes]:
    """The whole content, a piece at a time."""
    allowed = max(FREELY_UNPACKED_BYTES, MAX_UNPACKING_RATIO * path.stat().st_size)
    with _unpacked(path) as (content, _):
        while piece := content.read(PIECE_BYTES):
            allowed -= len(piece)
            if allowed < 0:
                raise TableError(
                    f"{path.name!r} unpacks to more than {MAX_UNPACKING_RATIO} times its "
                    f"size, which is the limit. If it is a real table, unpack it first."
                )
            yield piece


def _only_member(archive: zipfile.ZipFile, path: Path) -> IO[bytes]:
    files = (name for name in archive.namelist() if not name.endswith(("/", ".DS_Store")))
    names = [name for name in files if not name.startswith("__MACOSX/")]
    if len(names) != 1:
        raise TableError(
            f"{path.name!r} holds {len(names)} files ({listing(names)}). Unpack the one to read."
        )
    try:
        return archive.open(names[0])
    except RuntimeError as error:
        raise TableError(
            f"{path.name!r} has a password or a rare compression. Unpack it."
        ) from error


def find_encoding(path: Path, given: str | None, wanted: Sequence[str]) -> str:
    """The encoding that is marked, given or proven; else a guess, with a warning."""
    with _unpacked(path) as (content, _):
        start = content.read(4096)
    declared = next((name for marks, name in _MARKS.items() if start.startswith(marks)), given)
    declared = declared or _unmarked_utf16(start)
    if not declared and re.search(rb"[\x01-\x08]", start) and b"\0" in start:
        formats = "text, Excel, Parquet, SAS, SPSS or Stata"
        raise TableError(f"{path.name!r} is not {formats}. If it is an archive, unpack it.")
    encoding = declared or "utf-8"
    fault = _first_fault(path, encoding)
    if fault is None:
        return encoding
    fields = [] if declared else _foreign_fields(path)
    if 2 * sum(_decodes(field, "utf-8") for field in fields) >= len(fields):
        raise TableError(
            f"{fault} is not valid {encoding}. Correct it, or pass the file's {option('encoding')}."
        )
    sample = b"\n".join(fields)
    possible = [name for name in _CODE_PAGES if _decodes(sample, name)]
    proven = _code_page_that_spells(sample, possible, wanted)
    guess = proven or _likeliest_code_page(sample, possible)
    if guess is None or _first_fault(path, guess):
        raise TableError(
            f"{fault} is not UTF-8, and the file does not say what it is. Pass its "
            f"{option('encoding')}, such as {option('encoding', 'cp1252')} for Windows in western "
            f"Europe, 'gb18030' in China or 'cp949' in Korea."
        )
    if not proven:
        note(
            "reading",
            f"{path.name!r} is not UTF-8. It was read as {guess}, which gives text such as "
            f"{fields[0].decode(guess)[:40]!r}. Confirm that with {option('encoding', guess)}, "
            f"or name another.",
        )
    return guess


def _unmarked_utf16(start: bytes) -> str | None:
    """Digits and separators leave every other byte zero."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _first_fault(path: Path, encoding: str) -> str | None:
    """Where the file first fails to decode, in words. Refuses endless lines on the way."""
    decoder = codecs.getincrementaldecoder(encoding)()
    line, line_length = 1, 0
    try:
        for piece in _pieces(path):
            text = decoder.decode(piece)
            first_break = re.search("[\r\n]", text)
            line_length += first_break.start() if first_break else len(text)
            if line_length > MAX_LINE_CHARACTERS:
                limit = f"{MAX_LINE_CHARACTERS:,} characters"
                raise TableError(f"Line {line:,} is past the limit of {limit}.")
            # NumPy counts several times as fast as `str.count`. Only UTF-16 and -32 have zeros.
            content = np.frombuffer(text.encode() if b"\0" in piece else piece, np.uint8)
            line += int(np.count_nonzero(content == 10) or np.count_nonzero(content == 13))
            if first_break:
                line_length = len(text) - max(text.rfind("\n"), text.rfind("\r")) - 1
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(encoding, "replace")
        line += before.count("\n") or before.count("\r")
        context = re.split("[\r\n]", before[-20:])[-1]
        return f"Line {line:,} (byte 0x{error.object[error.start]:02X} after {context!r})"
    except UnicodeError:
        return "Line 1"
    return None


def _foreign_fields(path: Path) -> list[bytes]:
    """Distinct values that are not ASCII. Digits around them would drown the evidence."""
    found: dict[bytes, None] = {}
    with unpacked_text(path, "latin-1") as (text, _):  # which keeps each byte as it is
        lines = iter(lambda: text.readline(MAX_LINE_CHARACTERS), "")
        for line in islice(filterfalse(str.isascii, lines), _SAMPLE_LINES):
            fields = _FIELD.findall(line.encode("latin-1"))
            found.update(dict.fromkeys(filterfalse(bytes.isascii, fields)))
            if len(found) >= _SAMPLE_FIELDS:
                break
    return list(found)[:_SAMPLE_FIELDS]


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _code_page_that_spells(sample: bytes, possible: list[str], wanted: Sequence[str]) -> str | None:
    """The code page that spells the wanted column names, if all that do so give one text."""
    names = [name_key(name) for name in wanted if not name.isascii()]
    fitting: dict[str, str] = {}
    for encoding in possible if names else ():
        text = sample.decode(encoding)
        if all(name in name_key(text) for name in names):
            fitting.setdefault(text, encoding)
    return next(iter(fitting.values())) if len(fitting) == 1 else None


def _likeliest_code_page(sample: bytes, possible: list[str]) -> str | None:
    """The best of the code pages in which the sample is valid, or None if it is a toss-up.

    A table has few words, too few for a detector alone.
    """
    from charset_normalizer import from_bytes

    has_accents = re.search(rb"[A-Za-z][\x80-\xff]|[\x80-\xff][A-Za-z]", sample)
    if not has_accents and re.search(rb"[\x80-\xff]{2}", sample):
        possible = [name for name in possible if name not in _LATIN]
    if "cp1252" in possible and _looks_western(sample.decode("cp1252")):
        return "cp1252"
    common = {name: _share_common(sample, name) for name in possible if name in _EVERYDAY}
    if common.get("cp949") == 1:
        # Most Chinese characters are Hangul too, so a few of them prove nothing.
        return "cp949" if len(_letters(sample, "cp949")) >= _ENOUGH_HANGUL else None
    if common.get("gb18030", 0) > 0.9:
        return "gb18030"
    possible = [name for name in possible if common.get(name, 1) > 0.5]
    best = from_bytes(sample, cp_isolation=possible).best() if possible else None
    return best.encoding if best else None


def _looks_western(text: str) -> bool:
    """Whether accents are sparse, and no word holds a symbol or a letter that is rare there."""
    odd = r"[^\x00-\x7f\xa0À-ÏÑ-ÖØ-Üß-ïñ-öø-üœŒºª°\u2013\u2014\u2019]"
    return not re.search(rf"[^\x00-\x7f\xa0]{{3}}|[A-Za-zÀ-ÿ]{odd}|{odd}[A-Za-zÀ-ÿ]", text)


def _letters(sample: bytes, encoding: str) -> set[str]:
    return {letter for letter in sample.decode(encoding) if not letter.isascii()}


def _share_common(sample: bytes, encoding: str) -> float:
    standard, first_bytes = _EVERYDAY[encoding]
    coded = [letter.encode(standard, "ignore") for letter in _letters(sample, encoding)]
    return sum(len(code) == 2 and code[0] in first_bytes for code in coded) / max(len(coded), 1)
