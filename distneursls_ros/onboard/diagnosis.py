"""A status in words, for people. docs/commands.md lists the keys."""

from typing import Any

from .reporter import robot_status
from .robot import Robot
from .status import GoAnswer, LidarStatus, Place, VehicleStatus


def diagnose(robot: Robot[Any], now: float) -> dict[str, str]:
    """Return the wording for a robot that has no node, and so no rates or counts of steps."""
    return wording(robot_status(robot, now))


def summary(status: VehicleStatus) -> str:
    """Return the mode and what is amiss, on one line."""
    return ": ".join(filter(None, [status.mode_word, status.cause, status.warning]))


def wording(status: VehicleStatus) -> dict[str, str]:
    """Return the keys and values of a vehicle's diagnostics."""
    return {
        "mode": status.mode_word,
        "cause": status.cause,
        "not ready": status.not_ready,
        "setup": status.setup_refusal,
        "setup warning": status.setup_warning,
        "warning": status.warning,
        "goal": _place_words(status.goals.centre),
        "goal heading": repr(status.goals.heading),
        "own goal": _place_words(status.goals.own),
        "order": f"{status.order_id} {status.order_state.name.lower()}",
        "remaining": remaining_words(
            status.distance_remaining, status.time_remaining, status.waypoints_remaining
        ),
        "speed limit": f"{status.speed_limit:g}" if status.speed_limit else "",
        "route": status.route.value,
        "goal note": status.goal_note,
        "distance to goal": f"{status.distance_to_goal:.3f}",
        "position age": f"{status.position_age:.3f}",
        **_lidar_words(status.lidar),
        "peer age": f"{status.peer_age:.3f}",
        "silent peers": status.silent_peers,
        "listens to": str(status.listens_to),
        "rejected measurements": str(status.rejected_measurements),
        "policy": f"{status.policy:016x}",
        "dropped: wrong size": str(status.dropped_wrong_size),
        "dropped: not finite": str(status.dropped_not_finite),
        "dropped: another policy": str(status.dropped_another_policy),
        "dropped: another scenario": str(status.dropped_another_scenario),
        "session": str(status.session),
        "uptime": f"{status.uptime:.4f}",
        "last stop": f"{status.last_stop:.4f}",
        "go answer": _answer_words(status.go_answer),
        "late steps": str(status.late_steps),
        "scenario": status.scenario,
        "unheard": status.unheard,
        "rate": f"{status.rate:.1f}",
        "link loss": f"{status.link_loss:.3f}",
        "steps": str(status.steps),
        "filtered steps": str(status.filtered_steps),
        "no safe force steps": str(status.no_safe_force_steps),
        "stuck steps": str(status.stuck_steps),
    }


def remaining_words(distance: float, seconds: float, waypoints: int) -> str:
    """Return what is left of an order, as in `12.3 m, about 56 s, 3 waypoints`."""
    return f"{distance:.1f} m, about {seconds:.0f} s" + f", {waypoints} waypoints" * (waypoints > 1)


def _place_words(place: Place | None) -> str:
    return " ".join(map(repr, place or ()))


def _lidar_words(lidar: LidarStatus | None) -> dict[str, str]:
    if not lidar:
        return {}
    return {
        "scan age": f"{lidar.scan_age:.3f}",
        "scan pose from": "tf" if lidar.pose_from_tf else "scenario",
        "scan fit": f"{lidar.scan_fit:.2f}" if lidar.scan_fit >= 0 else "",
    }


def _answer_words(answer: GoAnswer | None) -> str:
    return f"{answer.number:.0f} {answer.refusal}" if answer else ""
