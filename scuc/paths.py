"""Paths as users write them."""

import os
from pathlib import Path


def user_path(given: str | os.PathLike[str]) -> Path:
    """With `~` as the home folder. The result never begins with `~`, which some libraries expand and others do not."""
    path = Path(os.path.expanduser(given))  # noqa: PTH111 (`Path.expanduser` raises on a name like ~draft.csv)
    return path.absolute() if str(path).startswith("~") else path
