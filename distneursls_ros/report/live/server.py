"""The live view in a browser: a page, its latest frame, and the goals that are clicked on it."""

import contextlib
import json
import math
import socket
import threading
import time
from collections import deque
from html import escape
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

import numpy as np

from ...scenario.model import Scenario
from ...support.palette import SEEN
from ..stage import filled, listed, stage, unlisted_at
from .labels import Label
from .moment import Moment
from .view import View

_LOOPBACK = ("127.0.0.1", "localhost")
_LONGEST_REQUEST = 200
# A page that has not asked for this long, in s, is closed or hidden.
_WATCHING = 2.0


class LiveServer(ThreadingHTTPServer):
    """Answers on a socket that is listening already, from threads of its own.

    `clicks` holds the goals to send.
    """

    def __init__(self, listener: socket.socket, scenario: Scenario, view: View) -> None:
        super().__init__(listener.getsockname(), _Handler, bind_and_activate=False)
        self.socket.close()
        self.socket = listener
        self._scenario = scenario
        self._view = view
        self.page = filled(
            "live/live",
            name=escape(scenario.name),
            description=escape(scenario.description),
            stage=stage(scenario, view.low, view.high, named=False),
            seen=SEEN,
            text_height=str(view.text_height),
        ).encode()
        self.frame = b"null"
        self.asked = -math.inf
        self.clicks: deque[tuple[float, float]] = deque(maxlen=5)
        threading.Thread(target=self.serve_forever, args=[0.1], daemon=True).start()

    @property
    def is_watched(self) -> bool:
        return time.monotonic() - self.asked < _WATCHING

    def show(self, moment: Moment, clock: float | None) -> None:
        """Give pages this moment of a simulation.

        `clock` is the time of the run, once it has begun.
        """
        # The view grows with a fleet that is sent beyond it.
        places = np.vstack([moment.position, moment.goal])
        room = 2 * self._view.text_height
        low = np.minimum(self._view.low, places.min(0) - room)
        high = np.maximum(self._view.high, places.max(0) + room)
        note = _label(moment.note) | {"click": moment.click} if moment.note else None
        frame = {
            "view": [low[0], -high[1], *(high - low)],
            "clock": clock,
            "position": moment.position,
            "heading": moment.heading,
            "goal": moment.goal,
            "goalHeading": moment.goal_heading,
            "filtered": moment.filtered.tolist(),
            "trails": moment.trails,
            "unlisted": unlisted_at(self._scenario, moment.seconds or 0.0),
            "routes": moment.routes,
            "seen": moment.seen,
            "movers": moment.movers,
            "names": [_label(name) for name in moment.names.values()],
            "note": note,
        }
        self.frame = json.dumps(frame, default=listed).encode()


def _label(label: Label) -> dict[str, Any]:
    return {"lines": label.text.split("\n"), "centre": label.centre}


class _Handler(BaseHTTPRequestHandler):
    """Answers only where the host and the origin are ours.

    Any site that the user visits can make the browser ask here.
    """

    server: LiveServer
    timeout = 10

    def handle(self) -> None:
        with contextlib.suppress(ConnectionError):
            super().handle()

    def do_GET(self) -> None:
        if not self._is_ours():
            self.send_error(HTTPStatus.FORBIDDEN)
        elif self.path == "/frame":
            self.server.asked = time.monotonic()
            self._answer("application/json", self.server.frame)
        elif self.path == "/":
            self._answer("text/html; charset=utf-8", self.server.page)
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def do_POST(self) -> None:
        if not self._is_ours():
            self.send_error(HTTPStatus.FORBIDDEN)
        elif self.path == "/goal" and (goal := self._goal()):
            self.server.clicks.append(goal)
            self._answer("application/json", b"null")
        else:
            remedy = "Send [x, y] to /goal, as application/json"
            self.send_error(HTTPStatus.BAD_REQUEST, explain=remedy)

    def log_message(self, *_: Any) -> None:
        """The terminal is the fleet's."""

    def _is_ours(self) -> bool:
        host = self.headers.get("Host", "")
        is_our_origin = self.headers.get("Origin") in (None, f"http://{host}")
        return host.partition(":")[0] in _LOOPBACK and is_our_origin

    def _goal(self) -> tuple[float, float] | None:
        with contextlib.suppress(ValueError, TypeError):
            size = int(self.headers.get("Content-Length", 0))
            is_json = self.headers.get_content_type() == "application/json"
            if is_json and 0 < size <= _LONGEST_REQUEST:
                match json.loads(self.rfile.read(size), parse_int=float):
                    case [float(x), float(y)] if math.isfinite(x + y):
                        return x, y
        return None

    def _answer(self, kind: str, body: bytes) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Frame-Options", "DENY")
        self.end_headers()
        self.wfile.write(body)
