"""The live view in a browser: a page, its latest frame, and the goals that are clicked on it."""

import contextlib
import json
import math
import secrets
import socket
import threading
import time
from collections import deque
from html import escape
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

import numpy as np

from ...onboard.orders.goal import FormationGoal
from ...support.arrays import Array, listed
from ..stage.legend import legend
from ..stage.markup import filled, stage, unlisted_at, view_box
from .moment import Moment
from .view import View

Click = tuple[Array, float | None]
"""A place, and the heading of the formation's front that a drag has asked for."""

_LOOPBACK = ("127.0.0.1", "localhost")
_LONGEST_REQUEST = 200
# A page that has not asked for this long, in s, is closed.
_WATCHING = 2.0
# A page that waits for a new frame gets the old one after this long, in s.
_LONGEST_WAIT = 1.0
# Once one page has had the last frame, any others get this long to fetch it, in s.
_LINGERING = 0.2
# It cannot be in any text of the scenario, which is escaped.
_FIRST_FRAME = "<first frame>"


class LiveServer(ThreadingHTTPServer):
    """Answers on a socket that is listening already, from threads of its own.

    `clicks` holds the goals to send.
    """

    def __init__(
        self, listener: socket.socket, goal: FormationGoal, view: View, first: Moment
    ) -> None:
        super().__init__(listener.getsockname(), _Handler, bind_and_activate=False)
        self.socket.close()
        self.socket = listener
        self.clicks: deque[Click] = deque(maxlen=5)
        self.last_frame: bytes | None = None
        self.end_is_told = threading.Event()
        self._goal = goal
        self._view = view
        # By this a page that is still open tells a later demo on the same port.
        self._identity = secrets.token_hex(8)
        self._asked = -math.inf
        self._news = threading.Condition()
        self._frame = self._encoded(first)
        scenario = goal.law.scenario
        self._page = filled(
            "live/live",
            name=escape(scenario.name),
            description=escape(scenario.description),
            stage=stage(scenario),
            legend=legend(scenario, goal.law.follows_routes, scenario.has_lidars, "Contact"),
            first_frame=_FIRST_FRAME,
        ).encode()
        threading.Thread(target=self.serve_forever, args=[0.1], daemon=True).start()

    @property
    def is_watched(self) -> bool:
        return time.monotonic() - self._asked < _WATCHING

    def page(self) -> bytes:
        """Return the page. It holds the latest frame, so that its first picture is a true one."""
        return self._page.replace(_FIRST_FRAME.encode(), self._frame.replace(b"<", rb"\u003c"))

    def next_frame(self) -> bytes:
        """Wait for a frame that is newer than this call."""
        self._asked = time.monotonic()
        with self._news:
            if not self.last_frame:
                self._news.wait(_LONGEST_WAIT)
            return self._frame

    def show(self, moment: Moment, is_last: bool = False) -> None:
        """Give pages this moment of a simulation. For the last, wait until they have it."""
        frame = self._encoded(moment, is_last)
        with self._news:
            self._frame = frame
            self.last_frame = frame if is_last else None
            self._news.notify_all()
        if is_last and self.is_watched and self.end_is_told.wait(_WATCHING):
            time.sleep(_LINGERING)

    def _encoded(self, moment: Moment, is_last: bool = False) -> bytes:
        # The view grows with a fleet that is sent beyond it.
        places = np.vstack([moment.position, moment.goal])
        room = 2 * self._view.text_height
        low = np.minimum(self._view.low, places.min(0) - room)
        high = np.maximum(self._view.high, places.max(0) + room)
        frame = {
            "demo": self._identity,
            "hasEnded": is_last,
            "headline": moment.headline.text,
            "tone": moment.headline.tone,
            "clock": moment.headline.clock,
            "marked": moment.headline.marked,
            "view": view_box(low, high),
            "position": moment.position,
            "heading": moment.heading,
            "goal": moment.goal,
            "goalHeading": moment.goal_heading,
            "formation": self._formation(),
            "filtered": moment.filtered.tolist(),
            "trails": moment.trails,
            "unlisted": unlisted_at(self._goal.law.scenario, moment.seconds or 0.0),
            "routes": moment.routes,
            "seen": moment.seen,
            "movers": moment.movers,
            "arrows": moment.arrows,
            "captions": moment.captions,
            "note": moment.note,
            "click": moment.click,
        }
        return json.dumps(frame, default=listed).encode()

    def _formation(self) -> dict[str, Any]:
        """Return what the page needs to draw a goal under the pointer.

        A drag points where the robots are to face, so the first one's heading is the `front`.
        """
        goal = self._goal
        headings = goal.shape_headings
        return {
            "offsets": goal.shape - goal.shape.mean(0),
            "headings": headings,
            "front": next(iter(headings[~np.isnan(headings)].tolist()), 0.0),
            "turn": goal.heading,
            "turns": goal.law.turns_formation,
        }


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
            frame = self.server.next_frame()
            self._answer("application/json", frame)
            if frame is self.server.last_frame:
                self.server.end_is_told.set()
        elif self.path == "/":
            self._answer("text/html; charset=utf-8", self.server.page())
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def do_POST(self) -> None:
        if not self._is_ours():
            self.send_error(HTTPStatus.FORBIDDEN)
        elif self.path == "/goal" and (goal := self._goal()):
            self.server.clicks.append(goal)
            self._answer("application/json", b"null")
        else:
            remedy = "Send [x, y] or [x, y, turn] to /goal, as application/json"
            self.send_error(HTTPStatus.BAD_REQUEST, explain=remedy)

    def log_message(self, *_: Any) -> None:
        """The terminal is the fleet's."""

    def _is_ours(self) -> bool:
        host = self.headers.get("Host", "")
        is_our_origin = self.headers.get("Origin") in (None, f"http://{host}")
        return host.partition(":")[0] in _LOOPBACK and is_our_origin

    def _goal(self) -> Click | None:
        with contextlib.suppress(ValueError, TypeError):
            size = int(self.headers.get("Content-Length", 0))
            is_json = self.headers.get_content_type() == "application/json"
            if is_json and 0 < size <= _LONGEST_REQUEST:
                match json.loads(self.rfile.read(size), parse_int=float):
                    case [float(x), float(y)] if math.isfinite(x + y):
                        return np.array([x, y]), None
                    case [float(x), float(y), float(turn)] if math.isfinite(x + y + turn):
                        return np.array([x, y]), math.remainder(turn, math.tau)
        return None

    def _answer(self, kind: str, body: bytes) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Frame-Options", "DENY")
        self.end_headers()
        self.wfile.write(body)
