"""`./run exec`: become another program, with the messages importable."""

import os
import sys

from ..support.errors import InputError, exit_status
from .messages import message_environment


def _execute() -> None:
    if len(sys.argv) < 2:
        raise InputError("give a program to run, such as: ./run exec python")
    environment = os.environ | message_environment(nav2=True)
    try:
        os.execvpe(sys.argv[1], sys.argv[1:], environment)
    except OSError as error:
        raise InputError(f"{sys.argv[1]}: cannot be run ({error.strerror}).") from None


if __name__ == "__main__":
    raise SystemExit(exit_status(_execute))
