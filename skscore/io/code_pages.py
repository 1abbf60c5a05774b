"""A guess at a Windows code page. A table has few words, too few for a detector alone."""

import re

# What Windows saves, commonest first. Rarer code pages would only add wrong guesses.
CODE_PAGES = [
    *("cp1252", "gb18030", "cp1251", "cp1250", "cp932", "cp949", "cp950"),
    *("cp1254", "cp1253", "cp1257", "cp1255", "cp1256"),
]
_LATIN = {"cp1252", "cp1250", "cp1254", "cp1257"}
# The last first byte of the everyday characters in the Korean and the Chinese standard.
_LAST_HANGUL, _LAST_COMMON_HANZI = 0xC8, 0xD7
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
    if "cp949" in possible and _share_common(sample, "cp949", "euc_kr", _LAST_HANGUL) == 1:
        # Most Chinese characters are Hangul too, so a few of them prove nothing.
        letters = {letter for letter in sample.decode("cp949") if not letter.isascii()}
        return "cp949" if len(letters) >= _ENOUGH_HANGUL else None
    if (
        "gb18030" in possible
        and _share_common(sample, "gb18030", "gb2312", _LAST_COMMON_HANZI) > 0.9
    ):
        return "gb18030"
    best = from_bytes(sample, cp_isolation=possible).best() if possible else None
    return best.encoding if best else None


def _looks_western(text: str) -> bool:
    """Whether accents are sparse, and no word holds a symbol or a letter that is rare there."""
    odd_in_word = r"[^\x00-\x7f\xa0À-ÏÑ-ÖØ-Üß-ïñ-öø-üœŒºª°\u2013\u2014\u2019]"
    return not re.search(
        rf"[^\x00-\x7f\xa0]{{3}}|[A-Za-zÀ-ÿ]{odd_in_word}|{odd_in_word}[A-Za-zÀ-ÿ]", text
    )


def _share_common(sample: bytes, encoding: str, standard: str, last_first_byte: int) -> float:
    letters = {letter for letter in sample.decode(encoding) if not letter.isascii()}
    coded = [letter.encode(standard, "ignore") for letter in letters]
    # Row A4 holds Japanese kana in the one and loose Korean letters in the other.
    common = [code for code in coded if len(code) == 2 and 0xA4 != code[0] <= last_first_byte]
    return len(common) / max(len(coded), 1)
