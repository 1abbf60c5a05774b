"""A guess at a Windows code page. A table has few words, too few for a detector alone."""

import re

# What Windows saves, commonest first. Rarer code pages would only add wrong guesses.
CODE_PAGES = [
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


def likeliest(sample: bytes, possible: list[str]) -> str | None:
    """The best of the code pages in which the sample is valid, or None if it is a toss-up."""
    from charset_normalizer import from_bytes

    if not re.search(rb"[A-Za-z][\x80-\xff]|[\x80-\xff][A-Za-z]", sample) and re.search(
        rb"[\x80-\xff]{2}", sample
    ):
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
    odd_in_word = r"[^\x00-\x7f\xa0À-ÏÑ-ÖØ-Üß-ïñ-öø-üœŒºª°\u2013\u2014\u2019]"
    return not re.search(
        rf"[^\x00-\x7f\xa0]{{3}}|[A-Za-zÀ-ÿ]{odd_in_word}|{odd_in_word}[A-Za-zÀ-ÿ]", text
    )


def _letters(sample: bytes, encoding: str) -> set[str]:
    return {letter for letter in sample.decode(encoding) if not letter.isascii()}


def _share_common(sample: bytes, encoding: str) -> float:
    standard, first_bytes = _EVERYDAY[encoding]
    coded = [letter.encode(standard, "ignore") for letter in _letters(sample, encoding)]
    return sum(len(code) == 2 and code[0] in first_bytes for code in coded) / max(len(coded), 1)
