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
from ..palette import SEEN
from ..stage import filled, stage, unlisted_at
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
        drawing = stage(scenario, view.low, view.high, named=False)
        texts = {"name": escape(scenario.name), "description": escape(scenario.description)}
        self.page = filled(
            "live/live", stage=drawing, seen=SEEN, text_height=str(view.text_height), **texts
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
        frame = {
            "view": [low[0], -high[1], *(high - low)],
            "clock": clock,
            "position": moment.position,
            "goal": moment.goal,
            "filtered": moment.filtered.tolist(),
            "trails": moment.trails,
            "unlisted": unlisted_at(self._scenario, moment.seconds or 0.0),
            "routes": moment.routes,
            "seen": moment.seen,
            "names": [*map(_label, moment.names.values())],
            "note": moment.note and _label(moment.note) | {"click": moment.click},
        }
        self.frame = json.dumps(frame, default=lambda values: values.round(3).tolist()).encode()


def _label(label: Label) -> dict[str, Any]:
    return {"lines": label.text.split("\n"), "centre": label.centre}


class _Handler(BaseHTTPRequestHandler):
    """Any site that the user visits can make the browser ask here.

    So the host and the origin have to be ours.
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
            self.send_error(
                HTTPStatus.BAD_REQUEST, explain="Send [x, y] to /goal, as application/json"
            )

    def log_message(self, *_: Any) -> None:
        """The terminal is the fleet's."""

    def _is_ours(self) -> bool:
        host = self.headers.get("Host", "")
        return host.partition(":")[0] in _LOOPBACK and self.headers.get("Origin") in (
            None,
            f"http://{host}",
        )

    def _goal(self) -> tuple[float, float] | None:
        with contextlib.suppress(ValueError, TypeError):
            size = int(self.headers.get("Content-Length", 0))
            if (
                0 < size <= _LONGEST_REQUEST
                and self.headers.get_content_type() == "application/json"
            ):
                match json.loads(self.rfile.read(size), parse_int=float):
                    case [float(x), float(y)] if math.isfinite(x + y):
                        return x, y
        return None

    def _answer(self, kind: str, body: bytes) -> None:
        self.send_response(HTTPStatus.OK)
        headers = {"Content-Type": kind, "Content-Length": len(body), "Cache-Control": "no-store"}
        for name, value in (headers | {"X-Frame-Options": "DENY"}).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)
