"""Between Nav2's actions and our orders.

Their fields differ from one distribution to the next, so each is filled only where it exists.
"""

import math
from collections.abc import Sequence
from typing import Any

from nav2_msgs.action import FollowPath, NavigateThroughPoses, NavigateToPose
from rclpy.duration import Duration

from ...control.laws.law import Law
from ...onboard.orders.errand import Ending, Result
from ...onboard.orders.issuer import Progress
from ...scenario.orders.kinds import Follow, Order, Through
from ...support.errors import InputError
from ..ros.orders import goal_message, heading_in

ACTIONS = {
    "navigate_to_pose": NavigateToPose,
    "navigate_through_poses": NavigateThroughPoses,
    "follow_path": FollowPath,
}
# These choose among the plug-ins of Nav2, of which a fleet has none.
_PLUG_INS = (
    "behavior_tree",
    "controller_id",
    "goal_checker_id",
    "progress_checker_id",
    "path_handler_id",
)
_CODES = {Ending.REFUSED: "INVALID_PATH", Ending.FAILED: "FAILED_TO_MAKE_PROGRESS"}
# The states of a WaypointStatus.
_PENDING, _COMPLETED = 0, 1
_MOST_INT16 = 2**15 - 1


def poses_in(request: Any) -> Sequence[Any]:
    """Return the PoseStamped of a goal of any of the actions."""
    if hasattr(request, "pose"):
        return [request.pose]
    if hasattr(request, "path"):
        return request.path.poses
    return getattr(request.poses, "goals", request.poses)


def order_in(request: Any, law: Law) -> Order:
    """Return a goal's order. As with Nav2's default planner, only the last orientation counts."""
    poses = poses_in(request)
    header = getattr(getattr(request, "path", getattr(request, "poses", None)), "header", None)
    common_frame = header.frame_id if header else ""
    for frame in {pose.header.frame_id or common_frame for pose in poses}:
        if frame.lstrip("/") != law.scenario.frame:
            raise InputError(
                f"its frame is '{frame}', and the fleet knows only '{law.scenario.frame}'."
            )
    rows = [[pose.pose.position.x, pose.pose.position.y] for pose in poses]
    if rows and law.turns_formation:
        rows[-1].append(heading_in(poses[-1]))
    return Follow.untimed(rows) if hasattr(request, "path") else Through.of(rows)


def unused_in(request: Any) -> list[str]:
    """Return the fields of a goal that are set, and mean nothing to a fleet."""
    return [name for name in _PLUG_INS if getattr(request, name, "")]


def feedback_of(action: Any, request: Any, progress: Progress, frame: str, seconds: float) -> Any:
    """Return the feedback for a goal that is so many seconds old."""
    pose = goal_message(frame, progress.x, progress.y, progress.heading)
    feedback = action.Feedback()
    _fill(
        getattr(feedback, "tracking_feedback", feedback),
        current_pose=pose,
        robot_pose=pose,
        navigation_time=Duration(seconds=seconds).to_msg(),
        estimated_time_remaining=Duration(seconds=min(progress.seconds, 1e9)).to_msg(),
        distance_remaining=progress.distance,
        distance_to_goal=progress.distance,
        remaining_path_length=progress.distance,
        speed=progress.speed,
        number_of_poses_remaining=min(progress.waypoints, _MOST_INT16),
    )
    _fill_waypoints(feedback, request, progress.waypoints)
    return feedback


def result_of(action: Any, request: Any, result: Result, waypoints_left: float = math.inf) -> Any:
    """Return the result's message. Humble's has no room for a cause."""
    message = action.Result()
    _fill(message, error_msg=result.cause)
    if result.ending not in (Ending.DONE, Ending.CANCELLED):
        unknown = getattr(message, "UNKNOWN", 1)
        _fill(message, error_code=getattr(message, _CODES.get(result.ending, ""), unknown))
    _fill_waypoints(message, request, 0 if result.ending is Ending.DONE else waypoints_left)
    return message


def _fill(message: Any, **values: Any) -> None:
    for name in values.keys() & message.get_fields_and_field_types():
        setattr(message, name, values[name])


def _fill_waypoints(message: Any, request: Any, left: float) -> None:
    if not hasattr(message, "waypoint_statuses"):
        return
    from nav2_msgs.msg import WaypointStatus

    poses = poses_in(request)
    message.waypoint_statuses = [
        WaypointStatus(
            waypoint_status=_COMPLETED if index < len(poses) - left else _PENDING,
            waypoint_index=index,
            waypoint_pose=pose,
        )
        for index, pose in enumerate(poses)
    ]
