"""The two errors that reach a user as one message, with no traceback."""

import difflib
import sys
from collections.abc import Callable, Iterable


class InputError(ValueError):
    """A file or an argument is wrong. The message names the cause and the remedy."""


class RunError(RuntimeError):
    """The input is sound, but the work could not be done."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return the remedy for a word that is not among the choices."""
    known = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), known, n=1)
    if close:
        return f"Did you mean '{known[close[0]]}'?"
    return f"Use one of: {', '.join(list(known.values())[:30])}."


def check_seed(seed: int) -> None:
    """Refuse a seed that numpy cannot take."""
    if seed < 0:
        raise InputError(f"seed {seed} is negative. Give 0 or more.")


def exit_status(work: Callable[[], int | None]) -> int:
    """Do the work of a program, report these errors plainly, and return its exit status."""
    try:
        return work() or 0
    except (InputError, RunError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
