"""The encoding of a text file, checked against all of its bytes before any row is read."""

import codecs
import re
from collections.abc import Sequence
from pathlib import Path

from skscore._core.findings import note
from skscore.io import limits
from skscore.io.code_pages import CODE_PAGES, likeliest
from skscore.io.compression import pieces, unpacked
from skscore.io.options import TableError, option
from skscore.io.spelling import name_key

# UTF-32 comes first, because one of its marks begins with one of UTF-16's.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8-sig",
}
_FIELD = re.compile(rb'[^,;\t"\r\n]+')
_SAMPLE_FIELDS = 2000


def find_encoding(path: Path, given: str | None, wanted: Sequence[str]) -> str:
    """The encoding that is marked, given or proven; else a guess, with a warning."""
    with unpacked(path) as (content, _):
        start = content.read(4096)
    declared = next((name for marks, name in _MARKS.items() if start.startswith(marks)), given)
    declared = declared or _unmarked_utf16(start)
    if not declared and re.search(rb"[\x01-\x08]", start) and b"\0" in start:
        raise TableError(
            f"{path.name!r} is not text, Excel, Parquet, SAS, SPSS or Stata. If it is an archive, "
            f"unpack it."
        )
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
    possible = [name for name in CODE_PAGES if _decodes(sample, name)]
    proven = _spelling_names(sample, possible, wanted)
    guess = proven or likeliest(sample, possible)
    if guess is None or _first_fault(path, guess):
        raise TableError(
            f"{fault} is not UTF-8, and the file does not say what it is. Pass its "
            f"{option('encoding')}, "
            f"such as {option('encoding', 'cp1252')} for Windows in western Europe, 'gb18030' in "
            f"China or 'cp949' in Korea."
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
        for piece in pieces(path):
            text = decoder.decode(piece)
            first_break = re.search("[\r\n]", text)
            line_length += first_break.start() if first_break else len(text)
            if line_length > limits.MAX_LINE_CHARACTERS:
                raise TableError(
                    f"Line {line:,} is past the limit of {limits.MAX_LINE_CHARACTERS:,} characters."
                )
            line += text.count("\n") or text.count("\r")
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
    rest = b""
    for piece in pieces(path):
        piece = rest + piece
        end = max(piece.rfind(b"\n"), piece.rfind(b"\r")) + 1
        rest = piece[end:][-limits.MAX_LINE_CHARACTERS :]
        if not piece.isascii():
            found.update(
                (field, None) for field in _FIELD.findall(piece[:end]) if not field.isascii()
            )
        if len(found) >= _SAMPLE_FIELDS:
            return list(found)[:_SAMPLE_FIELDS]
    found.update((field, None) for field in _FIELD.findall(rest) if not field.isascii())
    return list(found)[:_SAMPLE_FIELDS]


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _spelling_names(sample: bytes, possible: list[str], wanted: Sequence[str]) -> str | None:
    """The code page that spells the wanted column names, if all that do so give one text."""
    names = [name_key(name) for name in wanted if not name.isascii()]
    fitting: dict[str, str] = {}
    for encoding in possible if names else ():
        text = sample.decode(encoding)
        if all(name in name_key(text) for name in names):
            fitting.setdefault(text, encoding)
    return next(iter(fitting.values())) if len(fitting) == 1 else None
