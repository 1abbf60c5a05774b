"""One label of a bin, as the intervals, numbers or categories that it lists."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass

from skscore._core.frames.columns import PADDING, number_text
from skscore.binning.bins import MISSING, OTHER, UNKNOWN, Bins
from skscore.card.importing.numbers import INFINITY, NUMBER, LabelError

MISSING_WORDS = {"missing", "missing value", "missing values", "(missing)", "_missing_", "(blank)"}
OTHER_WORDS = {"other", "others", "all other", "all others", "any other", "otherwise", "else"}
UNKNOWN_WORDS = {UNKNOWN, "any other value"}
# Beside categories, each of these could be one.
_MISSING_AMONG_NUMBERS = {
    "n/a",
    "na",
    "nan",
    "null",
    "none",
    "blank",
    "empty",
    "no value",
    "unknown",
}
_DOUBTFUL = {*MISSING_WORDS, *UNKNOWN_WORDS, "or missing", "any number"}

_SIGNS = {"≤": "<=", "≥": ">=", "=<": "<=", "=>": ">=", "\u2212": "-", "\u2013": "-", "\u2014": "-"}
_UNIT = re.compile(r"(?<=[\d+]) ?(year|yr|month|week|day)s?\b(?: old)?", re.IGNORECASE)

_LOW, _HIGH = f"(?P<low>{NUMBER})", f"(?P<high>{NUMBER})"
_NAME = r"(?:[^\W\d]\w*|\.\.\.|…|NAME)"
_BELOW = "under|below|less than|fewer than|lower than"
_ABOVE = "over|above|more than|greater than|higher than"
_RANGE = r"(?: ?- ?| to | ?\.\.\.? ?| ?~ ?)"
# Each form, with whether it includes its low end and its high end. A group `has_low` or `has_high`
# that matches includes the end too. The first form that reaches the end of a part is taken.
_FORMS = [
    (f"{_LOW} ?<(?P<has_low>=)? ?{_NAME} ?<(?P<has_high>=)? ?{_HIGH}", False, False),
    (f"{_HIGH} ?>(?P<has_high>=)? ?{_NAME} ?>(?P<has_low>=)? ?{_LOW}", False, False),
    (
        f"(?:{_NAME} ?)?>(?P<has_low>=)? ?{_LOW}(?: and | ?& ?| to | ?- ?| )"
        f"(?:{_NAME} ?)?<(?P<has_high>=)? ?{_HIGH}",
        False,
        False,
    ),
    (f"(?:(?:{_ABOVE}) |> ?){_LOW}(?: to | and | ?- ?)(?:(?:{_BELOW}) |< ?){_HIGH}", False, False),
    (f"(?:(?:{_ABOVE}) |> ?){_LOW}(?:,? (?:and )?up to |{_RANGE}){_HIGH}", False, True),
    (f"{_LOW} ?<-< ?{_HIGH}", False, False),
    (f"{_LOW} ?<- {_HIGH}", False, True),
    (f"(?:from )?{_LOW}{_RANGE}(?:(?:{_BELOW}) |< ?){_HIGH}", True, False),
    (f"(?:from )?{_LOW}{_RANGE}(?:<= ?)?{_HIGH}", True, True),
    (f"between {_LOW} and {_HIGH}", True, True),
    (f"(?:{_NAME} ?)?<(?P<has_high>=)? ?{_HIGH}", True, False),
    (f"(?:{_NAME} ?)?>(?P<has_low>=)? ?{_LOW}", False, True),
    (f"{_LOW} ?<(?P<has_low>=)? ?{_NAME}", False, True),
    (f"(?:{_BELOW}) {_HIGH}|low ?-< ?(?P<high2>{NUMBER})", True, False),
    (f"(?:{_ABOVE}) {_LOW}|(?P<low2>{NUMBER}) ?<- ?high", False, True),
    (f"(?:up to|at most|low ?-) ?{_HIGH}", True, True),
    (f"{_HIGH} (?:or|and|&) (?:less|fewer|under|below|lower|younger)", True, True),
    (f"(?:at least|from) {_LOW}", True, True),
    (
        rf"{_LOW}(?: ?\+| plus| ?- ?high| (?:or|and|&) (?:more|over|above|higher|older|up))",
        True,
        True,
    ),
    ("any number", True, True),
]
_BRACKETS = r"(?P<opening>[\[(\]])(?P<inside>[^\[\]()]+)(?P<closing>[\])\[])"
_DIVIDER = r"(?: ?%,% ?| ?[,;] ?(?:or )?| or | / |$)"
_GROUPED_DIGITS = r"-?[1-9]\d{0,2}(,\d{2,3})*,\d{3}"
_PLAIN_NUMBER = rf"{INFINITY}|[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{{1,3}})?"

_QUOTED = r'"(?:[^"\\]|\\.)*"'
# How optbinning's arrays of categories are printed, by NumPy or by pandas.
_ARRAY = re.compile(r"(?:<\w+>\s*)?\[(.*?)\](?:\s*(?:Length|Categories)\b.*)?", re.DOTALL)
_IN_AN_ARRAY = re.compile(r"'((?:[^'\\]|\\.)*)'|\"((?:[^\"\\]|\\.)*)\"|([^\s,]+)")


@dataclass(frozen=True)
class Span:
    """An interval or a single number, with its ends as they are written. None is no end.

    In `brackets`, as programs write them, a point is always the decimal mark.
    """

    low: str | None
    high: str | None
    has_low: bool = True
    has_high: bool = True
    is_number: bool = False
    brackets: bool = False


@dataclass(frozen=True)
class Word:
    """A category, or a word for missing or other values. One that `is_quoted` is a category."""

    text: str
    is_quoted: bool = False

    def is_among(self, words: set[str]) -> bool:
        return not self.is_quoted and self.text.casefold() in words


def units_in(label: str) -> set[str]:
    return {unit.lower().replace("yr", "year") for unit in _UNIT.findall(label)}


def read_spans(label: str, feature: str) -> list[Span | Word] | None:
    """The parts of a numeric feature's label, or None if some part is not of that kind."""
    text = " ".join(label.split())
    for sign, plain in _SIGNS.items():
        text = text.replace(sign, plain)
    if re.search("[<>]", text) and not re.fullmatch(r"[^\W\d]\w*|[\d\W]*", feature):
        text = re.sub(re.escape(feature), "NAME", text, flags=re.IGNORECASE)
    if re.fullmatch(r"-?\d+(,-?\d+){2,}", text) and not re.fullmatch(_GROUPED_DIGITS, text):
        text = text.replace(",", ", ")  # 1,2,3 can only be a list
    text, parts = _UNIT.sub("", text), []
    while text:
        found = _first_part(text)
        if found is None:
            return None
        part, text = found
        parts.append(part)
    return parts


def _first_part(text: str) -> tuple[Span | Word, str] | None:
    """With the text that is left."""

    def starts_with(form: str) -> re.Match[str] | None:
        return re.match(f"(?:{form}){_DIVIDER}", text, re.IGNORECASE)

    if match := starts_with(_BRACKETS):
        ends = _ends_in_brackets(match["inside"].strip())
        if ends is not None:
            closed = match["opening"] == "[", match["closing"] == "]"
            return Span(*ends, *closed, brackets=True), text[match.end() :]
    for form, has_low, has_high in _FORMS:
        if match := starts_with(form):
            found = match.groupdict()
            low, high = (found.get(end) or found.get(f"{end}2") for end in ("low", "high"))
            closed = has_low or bool(found.get("has_low")), has_high or bool(found.get("has_high"))
            return Span(*_with_shared_unit(low, high), *closed), text[match.end() :]
    if match := starts_with(f"(?:(?:{_NAME} ?)?==? ?)?{_LOW}"):
        return Span(match["low"], match["low"], is_number=True), text[match.end() :]
    words = {MISSING, OTHER, *MISSING_WORDS, *_MISSING_AMONG_NUMBERS, *OTHER_WORDS, *UNKNOWN_WORDS}
    if match := starts_with(f"(?P<word>{'|'.join(map(re.escape, sorted(words)))})"):
        word = match["word"].casefold()
        is_missing = word in _MISSING_AMONG_NUMBERS and word != "none"  # which may be zero
        return Word("missing" if is_missing else word), text[match.end() :]
    return None


def _ends_in_brackets(inside: str) -> tuple[str, str] | None:
    for divider in (";", ", ", ","):
        ends = [end.strip() for end in inside.split(divider)]
        if len(ends) == 2 and all(re.fullmatch(NUMBER, end, re.IGNORECASE) for end in ends):
            return ends[0], ends[1]
    return None


def _with_shared_unit(low: str | None, high: str | None) -> tuple[str | None, str | None]:
    """In 10 - 20% and 10 - 20k the unit is that of both ends."""
    if low is None or high is None or not low[-1].isdigit():
        return low, high
    if high.endswith("%") or (high[-1] in "kK" and re.fullmatch(r"\D*\d{1,3}([.,]\d\d?)?", low)):
        return low + high[-1], high
    return low, high


def read_words(label: str) -> list[Word]:
    """The parts of a categorical feature's label."""
    if "%,%" in re.sub(_QUOTED, "", label):
        return [Word(text.strip(PADDING)) for text in label.split("%,%")]
    array = _ARRAY.fullmatch(label)
    if array and (array[1][:1] in "'\"" or re.fullmatch(r"[-\d.\s]+|True|False", array[1])):
        return [Word(text, is_quoted=True) for text in _texts_in_array(array[1])]
    if match := re.search(r", and ([\d,]+) more(,|$)", re.sub(_QUOTED, "", label)):
        raise LabelError(
            f"leaves out {match[1]} categories. Import the card's table(details=True), its "
            f"workbook or its exported table, whose column exact_bin has them all"
        )
    if re.fullmatch(r"-?\d+,\d+", label):
        raise LabelError(
            "has two readings: one number, or two. Put a space after the comma, or write the "
            "number without it"
        )
    words = []
    for match in re.finditer(rf"\s*(?:({_QUOTED})\s*|([^,]*))(?:,|$)", label, re.DOTALL):
        if match[1]:
            words.append(Word(_unquoted(match[1]), is_quoted=True))
        elif text := match[2].strip(PADDING):
            words.append(Word(text))
    if len(words) > 1 and words[-1].is_among({"or missing", f"or {MISSING}"}):
        words[-1] = Word(MISSING)
    return words


def alternatives(word: Word) -> list[Word]:
    """The categories that "rent or own" or "rent; own" may list, or none if it is no such list."""
    texts = [] if word.is_quoted else re.split(r"(?:;|^) *or +|;| +or +", word.text, flags=re.I)
    parts = [Word(text.strip(PADDING)) for text in texts if text.strip(PADDING)]
    return [] if parts == [word] else parts


def _unquoted(text: str) -> str:
    try:
        return str(json.loads(text, strict=False))
    except ValueError:  # a backslash that starts no escape stands for itself
        return text[1:-1]


def _texts_in_array(inside: str) -> Iterator[str]:
    for single, double, bare in _IN_AN_ARRAY.findall(inside):
        if bare == "...":
            raise LabelError("was cut short in printing. List all its categories")
        yield re.sub(r"\\(['\"\\])", r"\1", single or double) or bare.removesuffix(".")


def is_plain_number(text: str) -> bool:
    """Whether a category is a number. With a leading zero, as in 007, it is a code."""
    is_number = re.fullmatch(_PLAIN_NUMBER, text, re.IGNORECASE)
    return bool(is_number) and not re.match(r"0\d|\+", text)


def exact_labels(bins: Bins) -> list[str]:
    """For each slot, a label that reads back as all that the slot holds.

    The usual labels give special codes by their name, leave out the end of a long list, and do
    not quote a category such as "yes, by post" or "25-34".
    """
    parts: list[list[str]] = [[] for _ in range(bins.n_slots)]
    if bins.is_numeric:
        for slot, interval in enumerate(bins.intervals):
            parts[slot].append(bins.labels[slot][0] + interval.label[1:])  # keeps "(-inf"
    values = [*enumerate(bins.groups or ()), *((k, special.codes) for k, special in bins.coded)]
    for slot, group in values:
        parts[slot] += map(number_text if bins.is_numeric else str, group)
    if bins.value_type == "text":
        could_be_numbers = all(is_plain_number(key) for key in bins.slot_of_key)
        is_doubtful = could_be_numbers or bins.slot_of_key.keys() <= {"True", "False"}
        parts = [[_quoted(key, always=is_doubtful) for key in group] for group in parts]
    if bins.other_slot is not None:
        parts[bins.other_slot].append(OTHER)
    if bins.gap_slot is not None:
        parts[bins.gap_slot].append(MISSING)
    parts[-1].append(bins.labels[-1])
    return [", ".join(group) for group in parts]


def _quoted(key: str, *, always: bool) -> str:
    is_simple = re.fullmatch(r"\w[\w ./&-]*(?<! )", key) and key.casefold() not in _DOUBTFUL
    if is_simple and re.search(r"\d", key) and not is_plain_number(key):
        is_simple = read_spans(key, "") is None
    if key.casefold() in _MISSING_AMONG_NUMBERS - {"na", "none", "unknown"} or alternatives(
        Word(key)
    ):
        is_simple = False
    return key if is_simple and not always else json.dumps(key, ensure_ascii=False)
