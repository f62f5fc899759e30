"""What a robot tells its operator. docs/commands.md lists the keys."""

import math
from typing import Any

from .lidar.source import Lidar
from .network.inbox import DROP_REASONS
from .robot import Robot
from .supervisor import Mode


def headline(robot: Robot[Any]) -> tuple[str, ...]:
    """Return the mode, the cause, the obstacle, the goal, its heading, the own goal and the route.

    A change is reported at once.
    """
    supervisor = robot.supervisor
    control_loop = robot.control_loop
    arrived = supervisor.mode is Mode.RUNNING and control_loop.distance() < robot.scenario.tolerance
    route = control_loop.reference_generator.route_state
    goal = " ".join(map(repr, control_loop.goal.centre.tolist()))
    own = " ".join(map(repr, control_loop.goal.own.get(robot.index, ())[1:]))
    mode = "arrived" if arrived else supervisor.mode.value
    return (
        mode,
        supervisor.cause,
        supervisor.obstacle,
        goal,
        repr(control_loop.goal.heading),
        own,
        route,
    )


def diagnose(robot: Robot[Any], now: float) -> dict[str, str]:
    """Return all but the rates and counts of steps."""
    (mode, cause, obstacle, goal, heading, own, route) = headline(robot)
    (refusal, off_start) = robot.setup_notes()
    gate = robot.position_source.gate
    peers = robot.receiver.peers(now)
    return {
        "mode": mode,
        "cause": cause or refusal,
        "not ready": obstacle,
        "setup": refusal,
        "setup warning": "" if refusal else off_start,
        "warning": robot.warning(),
        "goal": goal,
        "goal heading": heading,
        "own goal": own,
        "route": route,
        "goal note": robot.control_loop.goal.note,
        "distance to goal": f"{robot.control_loop.distance():.3f}",
        "position age": f"{max(now - gate.fix.time, 0) if gate.fix else math.inf:.3f}",
        **(_lidar_facts(robot.lidar, now) if robot.lidar else {}),
        "peer age": f"{peers.age.max(initial=0):.3f}",
        "silent peers": robot.silent_peers(peers),
        "listens to": str(len(robot.receiver.listens)),
        "rejected measurements": str(gate.rejected),
        "policy": f"{robot.control_loop.state.policy:016x}",
    } | {f"dropped: {reason}": str(robot.inbox.dropped[reason]) for reason in DROP_REASONS}


def _lidar_facts(lidar: Lidar, now: float) -> dict[str, str]:
    return {"scan age": f"{max(now - lidar.time, 0):.3f}", "scan pose from": lidar.mounted_by}
