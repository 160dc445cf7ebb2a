"""What can go wrong, and how it is said."""

import difflib
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from attrs import frozen


@frozen
class Problem:
    """One fault in the input. `table` and `index` place it in a `System`, so that a reader can name the line."""

    message: str
    name: str = ""
    field: str = ""
    table: str = ""
    index: int | None = None

    def __str__(self) -> str:
        return f"{self.name}: {self.message}" if self.name else self.message


class ScucError(Exception):
    """Base of every error that this project raises on purpose."""


class InputError(ScucError, ValueError):
    """Bad input, refused before any solve. All its faults are in `problems`."""

    def __init__(self, problems: str | Iterable[Problem | str]) -> None:
        found = [problems] if isinstance(problems, str) else problems
        self.problems = tuple(Problem(p) if isinstance(p, str) else p for p in found)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class SolveError(ScucError):
    """A solve ended without a usable solution."""


class InfeasibleError(SolveError):
    """The model has no solution. `conflict` names rows and bounds that cannot hold together."""

    def __init__(self, message: str, conflict: Sequence[str] = ()) -> None:
        super().__init__(message, tuple(conflict))
        self.conflict = tuple(conflict)

    def __str__(self) -> str:
        return "\n  ".join([self.args[0], *self.conflict])


class ScucWarning(UserWarning):
    """Something was left out, assumed or not reached."""


_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Gathers the warnings of this thread, each once. They are still issued."""
    outer, messages = _collected.get(), list[str]()
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)
        if outer is not None:
            outer.extend(message for message in messages if message not in outer)


def collect(message: str) -> None:
    if (messages := _collected.get()) is not None and message not in messages:
        messages.append(message)


def warn(message: str) -> None:
    collect(message)
    warnings.warn(message, ScucWarning, stacklevel=3)


def suggest(word: str, known: Iterable[str]) -> str:
    """The tail of a message about an unknown word: the nearest known one, if any is near."""
    lowered = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word.lower(), lowered, n=1)
    return f"; did you mean {lowered[near[0]]!r}?" if near else ""


def case_hint(word: str, known: Iterable[str]) -> str:
    """The tail of a message about a name, if another is the same but for its case."""
    twin = next((name for name in known if name != word and name.casefold() == word.casefold()), None)
    return f"; {word!r} and {twin!r} differ only in case" if twin else ""


def listing(names: Sequence[str], most: int = 12) -> str:
    """Names for a message, cut short if there are many."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
