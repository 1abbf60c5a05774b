"""The text of a formula or a rule, as a tree.

Python's parser finds the structure. It never sees a name or a quoted text: those are masked first,
so a column may be called `yield` or stand in backticks, and a place in the masked text is the same
place in the user's.
"""

import ast
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any, NoReturn

from skscore._core.frames.columns import PADDING

# Formulas also come from card files. Databases copy a divisor, so each level of brackets can
# double their work.
MOST_CHARACTERS, MOST_DEPTH, MOST_BRACKETS = 2000, 50, 8

ARITHMETIC = ("+", "-", "*", "/")
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")

_OPERATORS: dict[type, str] = dict(
    zip(
        (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq),
        (*ARITHMETIC, *COMPARISONS),
        strict=True,
    )
)
_TOKEN = re.compile(
    r"""
    (?P<kept>
        (?:[0-9][0-9_]*\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?
        | (?:\.isna|and|or|not|in|True|False)\b
    )
    | (?P<name>`(?:[^`]|``)+`|[^\W\d]\w*)
    | (?P<text>'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")
    | (?P<space>\s)
    | (?P<sign>.)
    """,
    re.VERBOSE | re.DOTALL,
)
_SIGNS = "+-*/()[],<>=!."
_ESCAPES = {"\\": "\\", "'": "'", '"': '"', "n": "\n", "r": "\r", "t": "\t"}
_ADVICE = {
    "&": "Write 'and'.",
    "|": "Write 'or'.",
    "~": "Write 'not'.",
    **dict.fromkeys("`'\"", "It is not closed, or holds nothing."),
}
_LANGUAGE = (
    "The language has columns (in backticks if they hold spaces or signs), numbers, quoted text, "
    "+ - * /, brackets, comparisons, in, and, or, not and .isna()."
)


@dataclass(frozen=True)
class Node:
    """One step of a calculation. Every step gives a number: a rule gives 1 if it holds, or else 0.

    The `operator` is one of these:

    - "column" or "number", whose `value` is the name or the number;
    - one of `ARITHMETIC` or `COMPARISONS`, "and" or "or", with two operands;
    - "not" or "isna", with one;
    - "in", whose `value` has the numbers, or "text in", whose operand is a column and whose `value`
      has the texts, without padding.
    """

    operator: str
    operands: tuple["Node", ...] = ()
    value: Any = None

    @property
    def is_rule(self) -> bool:
        return self.operator not in ("column", "number", *ARITHMETIC)

    def walk(self) -> Iterator["Node"]:
        yield self
        for operand in self.operands:
            yield from operand.walk()

    def kinds_read(self) -> dict[str, set[str]]:
        """The columns in order, each with what it is read as: "number", "text", both or neither."""
        kinds: dict[str, set[str]] = {
            node.value: set() for node in self.walk() if node.operator == "column"
        }
        for node in Node("root", (self,)).walk():
            for operand in node.operands:
                if operand.operator == "column" and node.operator != "isna":
                    kinds[operand.value].add("text" if node.operator == "text in" else "number")
        return kinds


def parse(text: Any, called: str, *, rule: bool = False) -> Node:
    """The tree of a formula, or with `rule` of a rule. An error names it as `called`."""
    if not isinstance(text, str):
        raise TypeError(f"{called} must be text, such as 'amount / value', not {text!r}.")
    if len(text) > MOST_CHARACTERS:
        raise ValueError(f"{called} has {len(text):,} characters; the most is {MOST_CHARACTERS:,}.")
    tree = _Parser(text.strip(), called).tree(rule)
    kinds = tree.kinds_read()
    if not kinds:
        raise ValueError(f"{called} reads no column: {text!r}.")
    for name in (name for name, found in kinds.items() if len(found) > 1):
        raise ValueError(f"{called} reads {name!r} both as text and as a number: {text!r}.")
    return tree


def quoted(name: str) -> str:
    """A column's name as a formula writes it."""
    token = _TOKEN.fullmatch(name)
    if token is not None and token.lastgroup == "name" and "`" not in name:
        return name
    return "`" + name.replace("`", "``") + "`"


def with_names(text: str, names: Mapping[str, str]) -> str:
    """The same formula on columns of other names."""

    def renamed(token: re.Match[str]) -> str:
        return quoted(names[_unquoted(token[0])]) if token.lastgroup == "name" else token[0]

    return _TOKEN.sub(renamed, text)


def _unquoted(token: str) -> str:
    return token[1:-1].replace("``", "`") if token.startswith("`") else token


class _Parser:
    def __init__(self, text: str, called: str) -> None:
        self.text, self.called = text, called
        self.masked_spans: set[tuple[int, int]] = set()
        self.open_brackets = 0

    def tree(self, rule: bool) -> Node:
        masked = _TOKEN.sub(self._masked, self.text)
        try:
            root = ast.parse(masked, mode="eval").body
        except SyntaxError as error:
            start = error.offset - 1 if error.offset else len(masked)
            stop = max(start + 1, (error.end_offset or 0) - 1)
            self._fail(start, stop, f"cannot be read. {_LANGUAGE}")
        except (RecursionError, MemoryError):  # how Python's parser says that it is too deep
            self._fail(0, 1, f"is more than {MOST_DEPTH} steps deep.")
        return self._rule(root, 0) if rule else self._node(root, 0)

    def _masked(self, token: re.Match[str]) -> str:
        found, kind = token[0], token.lastgroup
        if kind in ("name", "text"):
            self.masked_spans.add(token.span())
            return "_" * len(found) if kind == "name" else "'" + "_" * (len(found) - 2) + "'"
        if kind == "sign" and found not in _SIGNS:
            self._fail(*token.span(), f"cannot have {found!r}. {_ADVICE.get(found, _LANGUAGE)}")
        self.open_brackets += {"(": 1, ")": -1}.get(found, 0)
        if self.open_brackets > MOST_BRACKETS:
            self._fail(*token.span(), f"has brackets more than {MOST_BRACKETS} deep.")
        return " " if kind == "space" else found

    def _node(self, given: ast.expr, depth: int) -> Node:
        if depth > MOST_DEPTH:
            self._refuse(given, f"is more than {MOST_DEPTH} steps deep.")
        depth += 1
        match given:
            case ast.Name():
                return Node("column", value=_unquoted(self._token(given)))
            case ast.Constant(str()):
                self._refuse(given, "has text that is not compared with a column by ==, != or in.")
            case ast.Constant(int() | float() as number):
                if number > 1e308:
                    self._refuse(given, "has a number that is too large.")
                return Node("number", value=float(number))
            case ast.UnaryOp(ast.UAdd(), operand):
                return self._node(operand, depth)
            case ast.UnaryOp(ast.USub(), operand):
                inner = self._node(operand, depth)
                if inner.operator == "number":
                    return Node("number", value=0.0 - inner.value)
                return Node("-", (Node("number", value=0.0), inner))
            case ast.UnaryOp(ast.Not(), operand):
                return Node("not", (self._rule(operand, depth),))
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                operands = self._node(left, depth), self._node(right, depth)
                return Node(_OPERATORS[type(op)], operands)
            case ast.BoolOp(op, values):
                rules = [self._rule(value, depth + len(values) - 2) for value in values]
                return _joined("and" if isinstance(op, ast.And) else "or", rules)
            case ast.Compare(left, ops, others):
                # A side between two signs is used twice, so a rule there would double the tree.
                for middle in others[:-1]:
                    if any(isinstance(part, ast.Compare) for part in ast.walk(middle)):
                        self._refuse(middle, "has a comparison inside a chain of them. Use 'and'.")
                links = zip((left, *others), ops, others, strict=False)
                return _joined("and", [self._compared(*x, depth + len(ops) - 1) for x in links])
            case ast.Call(ast.Attribute(subject, "isna"), [], []):
                return Node("isna", (self._node(subject, depth),))
        self._refuse(given, f"has a part that is not allowed. {_LANGUAGE}")

    def _rule(self, given: ast.expr, depth: int) -> Node:
        node = self._node(given, depth)
        if node.operator == "column":  # of booleans, or of 0 and 1
            return Node("!=", (node, Node("number", value=0.0)))
        if not node.is_rule:
            self._refuse(given, "has a number where a rule is needed. Compare it, as in x > 0.")
        return node

    def _compared(self, left: ast.expr, op: ast.cmpop, right: ast.expr, depth: int) -> Node:
        if isinstance(op, ast.In | ast.NotIn):
            if not isinstance(right, ast.List | ast.Tuple) or not right.elts:
                self._refuse(right, "needs a list after 'in', such as [1, 2] or ['rent', 'own'].")
            is_in = self._is_in(left, right.elts, depth)
            return is_in if isinstance(op, ast.In) else Node("not", (is_in,))
        if isinstance(op, ast.Eq | ast.NotEq) and (_is_text(left) or _is_text(right)):
            column, text = (right, left) if _is_text(left) else (left, right)
            is_in = self._is_in(column, [text], depth)
            if isinstance(op, ast.Eq):
                return is_in
            return Node("not", (Node("or", (is_in, Node("isna", is_in.operands))),))
        return Node(_OPERATORS[type(op)], (self._node(left, depth), self._node(right, depth)))

    def _is_in(self, subject: ast.expr, items: list[ast.expr], depth: int) -> Node:
        operand = self._node(subject, depth)
        if all(map(_is_text, items)):
            if operand.operator != "column":
                self._refuse(subject, "compares a number with text.")
            return Node("text in", (operand,), tuple(map(self._text, items)))
        numbers = []
        for item in items:
            node = None if _is_text(item) else self._node(item, depth)
            if node is None or node.operator != "number":
                self._refuse(item, "needs a list of only numbers, or of only text, after 'in'.")
            numbers.append(node.value)
        return Node("in", (operand,), tuple(numbers))

    def _text(self, given: ast.expr) -> str:
        inner = self._token(given)[1:-1]
        text = re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[0]), inner)
        if not text.strip(PADDING):
            self._refuse(given, "compares with blank text, which is a missing value. Use .isna().")
        return text.strip(PADDING)

    def _token(self, given: ast.expr) -> str:
        start, stop = given.col_offset, given.end_col_offset
        if (start, stop) not in self.masked_spans:
            self._refuse(given, "has two names or texts with nothing between them.")
        return self.text[start:stop]

    def _refuse(self, given: ast.expr, problem: str) -> NoReturn:
        self._fail(given.col_offset, given.end_col_offset or given.col_offset, problem)

    def _fail(self, start: int, stop: int, problem: str) -> NoReturn:
        part = self.text[start:stop]
        place = f"{part!r} at character {start + 1}" if part else "the end"
        raise ValueError(f"{self.called} {problem} See {place} of {self.text!r}.")


def _is_text(given: ast.expr) -> bool:
    return isinstance(given, ast.Constant) and isinstance(given.value, str)


def _joined(operator: str, rules: list[Node]) -> Node:
    return reduce(lambda left, right: Node(operator, (left, right)), rules)
