"""What a worker is given, and what it returns."""

import pickle

from attrs import Factory, frozen

from scuc.errors import ScucError


@frozen
class Outcome:
    error: str | None = None
    schedules: dict[str, bytes] = Factory(dict)
    files: dict[str, bytes] = Factory(dict)
    bad_input: bool = False
    """Whether the error is an `InputError`."""


def reason(error: BaseException) -> str:
    return str(error) if isinstance(error, ScucError) else f"{type(error).__name__}: {error}"


def perform(payload: bytes) -> Outcome:
    """The job comes as bytes, so that every executor can carry a forecast that was defined in a notebook."""
    outcome: Outcome = pickle.loads(payload).perform()
    return outcome
