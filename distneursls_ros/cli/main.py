"""The entry point."""

import argparse
import contextlib
import os
import signal
import sys
import time
import warnings
from collections.abc import Sequence
from importlib import import_module

from ..support.ending import run_program
from ..support.errors import RunError, exit_status
from ..support.version import version

COMMANDS = (
    "demo",
    "train",
    "simulate",
    "certify",
    "new",
    "check",
    "report",
    "fleet",
    "go",
    "stop",
    "status",
)


def make_parser() -> argparse.ArgumentParser:
    """Return the parser. Each command's module has a docstring, `add_arguments` and `run`."""
    description = "Learned formation control that is stable by construction."
    parser = argparse.ArgumentParser("distneursls", description=description)
    parser.add_argument("--version", action="version", version=f"distneursls {version()}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"{__package__}.{name}")
        summary = module.__doc__
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(command=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return 0 if it did its work, 2 for bad input and 1 otherwise.

    Beside its arguments, a command gets the time at which it `began`, and a stack for its
    `teardown`.
    """
    began = time.monotonic()
    # Every matrix here is too small for BLAS threads to pay. Say so before numpy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        if argv is None:
            return run_program(lambda teardown: _run_command(argv, began, teardown))
        with contextlib.ExitStack() as teardown:
            return exit_status(lambda: _run_command(argv, began, teardown))


def _run_command(
    argv: Sequence[str] | None, began: float, teardown: contextlib.ExitStack
) -> int | None:
    """Run a command, and turn what the system raises into errors for a user."""
    try:
        given = argparse.Namespace(began=began, teardown=teardown)
        arguments = make_parser().parse_args(argv, given)
        status: int | None = arguments.command(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        raise RunError("interrupted.") from None
    except BrokenPipeError:  # Whoever read the output, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        raise RunError(str(error)) from None
    except MemoryError:
        remedy = "Use fewer steps, a smaller batch or a smaller fleet."
        raise RunError(f"out of memory. {remedy}") from None
    finally:
        if argv is None:
            # This is the program, and it is ending. Another Ctrl-C would give a traceback.
            signal.signal(signal.SIGINT, signal.SIG_IGN)
    return status


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)
