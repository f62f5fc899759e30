"""Offering a demo's live view.

The monitor serves it, on a socket that is opened here so that its address is known.
"""

import os
import socket
import sys
import threading
import webbrowser

from ..support.errors import InputError

VIEWS = ("open", "link", "off")


def has_screen() -> bool:
    """Return whether a window can be opened."""
    has_display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    return sys.platform == "darwin" or bool(has_display)


def usual_view() -> str:
    """Open a browser only for someone at a terminal with a screen."""
    return "open" if has_screen() and sys.stderr.isatty() else "link"


def listen(port: int) -> socket.socket:
    """Return a socket on loopback. Port 0 takes a free one."""
    try:
        return socket.create_server(("127.0.0.1", port))
    except (OSError, OverflowError) as error:
        number = getattr(error, "errno", None)
        cause = os.strerror(number) if number else "ports end at 65535"
        problem = f"the live view cannot have port {port} ({cause}). Choose another --port."
        raise InputError(problem) from None


def announce(listener: socket.socket, opening: bool) -> bool:
    """Print the view's address, and return whether a browser is `opening` it."""
    address = "http://{}:{}/".format(*listener.getsockname())
    print(f"Watch it at {address}", file=sys.stderr)
    if not opening:
        return False
    try:
        browser = webbrowser.get()
    except webbrowser.Error:
        return False
    # Some browsers return only when they are closed.
    threading.Thread(target=browser.open, args=[address], daemon=True).start()
    return True
