"""Lists, suggestions and progress bars: how the library speaks to its user."""

import difflib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from types import ModuleType


class ScorecardWarning(UserWarning):
    """The result is usable, but something in the data or the model deserves a look.

    Examples
    --------
    >>> from skscore import ScorecardWarning
    >>> issubclass(ScorecardWarning, UserWarning)  # so Python's warning filters apply
    True
    """


_flags: ContextVar[Mapping[str, str] | None] = ContextVar("flags", default=None)
_NO_VALUE = object()


@contextmanager
def naming_flags(flags: Mapping[str, str]) -> Iterator[None]:
    """Within the block, messages name these flags in place of the parameters that they set."""
    token = _flags.set(flags)
    try:
        yield
    finally:
        _flags.reset(token)


def flag_name(parameter: str, value: object = _NO_VALUE) -> str:
    """A parameter, with its value if one is given, as this user would type it."""
    flag = (_flags.get() or {}).get(parameter)
    if value is _NO_VALUE:
        return flag or parameter
    return f"{flag} {value!r}" if flag else f"{parameter}={value!r}"


def listing(items: Iterable[object], limit: int = 8) -> str:
    """The first few items, quoted, for a message."""
    shown = [repr(item.item() if hasattr(item, "item") else item) for item in items]
    rest = f" and {len(shown) - limit:,} more" if len(shown) > limit else ""
    return ", ".join(shown[:limit]) + rest


def suggestion(name: object, known: Iterable[object]) -> str:
    """A sentence that offers the nearest known name, or lists them."""
    by_spelling = {str(item).casefold().strip(): item for item in known}
    nearest = difflib.get_close_matches(str(name).casefold().strip(), by_spelling, n=1, cutoff=0.5)
    if nearest:
        return f"Did you mean {by_spelling[nearest[0]]!r}?"
    return f"The choices are {listing(by_spelling.values())}." if by_spelling else ""


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra installs it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module.partition('.')[0]}. Install the extra skscore[{extra}]: "
            f'in a checkout, pip install ".[{extra}]".'
        ) from error


@contextmanager
def progress(description: str, total: int | None, verbose: bool) -> Iterator[Callable[[], None]]:
    """Yield a function that advances a bar on standard error, if one is wanted."""
    if not verbose:
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = (BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress("{task.description}", *columns, console=Console(stderr=True)) as bar:
        task = bar.add_task(description, total=total)
        yield lambda: bar.advance(task)
        done = bar.tasks[0].completed
        bar.update(task, total=done)
