"""A client of Nav2's actions and topics, which knows nothing of this package.

test_commanding.py runs it against two holonomic robots that stand about (1, 1.4).
"""

import math
import time

import rclpy
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav2_msgs.action import FollowPath, NavigateThroughPoses, NavigateToPose
from nav2_msgs.msg import SpeedLimit
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from rclpy.qos import qos_profile_sensor_data

rclpy.init()
node = rclpy.create_node("client", namespace="lab/formation")
feedback = []
seen = {}
node.create_subscription(
    Odometry, "/lab/r0/odom", lambda message: seen.update(r0=message), qos_profile_sensor_data
)
names = {
    NavigateToPose: "navigate_to_pose",
    NavigateThroughPoses: "navigate_through_poses",
    FollowPath: "follow_path",
}
clients = {action: ActionClient(node, action, name) for action, name in names.items()}


def until(condition, each=lambda: None):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline, (condition.__code__.co_firstlineno, feedback[-1:])
        each()
        rclpy.spin_once(node, timeout_sec=0.05)


def pose(x, y, frame="map"):
    message = PoseStamped()
    message.header.frame_id = frame
    message.pose.position.x = float(x)
    message.pose.position.y = float(y)
    return message


def send(action, goal):
    feedback.clear()
    assert clients[action].wait_for_server(90)
    answer = clients[action].send_goal_async(
        goal, lambda message: feedback.append(message.feedback)
    )
    until(answer.done)
    assert answer.result().accepted
    return answer.result()


def ending(handle):
    result = handle.get_result_async()
    until(result.done)
    return result.result().status, result.result().result


def speed():
    velocity = seen["r0"].twist.twist.linear
    return math.hypot(velocity.x, velocity.y)


def x():
    return seen["r0"].pose.pose.position.x


through = NavigateThroughPoses.Goal()
through.poses.goals = [pose(2, 1.4), pose(2, 2.4)]
status, result = ending(send(NavigateThroughPoses, through))
assert status == GoalStatus.STATUS_SUCCEEDED, result
assert [each.waypoint_status for each in result.waypoint_statuses] == [1, 1]
assert {each.number_of_poses_remaining for each in feedback} >= {1, 2}
assert feedback[0].distance_remaining > 1.5 > 0.6 > feedback[-1].distance_remaining
assert feedback[-1].current_pose.pose.position.y > 1.8

far = send(NavigateToPose, NavigateToPose.Goal(pose=pose(90, 2.4)))
until(lambda: speed() > 0.4)
for bad, cause in ((pose(1, 6), "obstacles[0]"), (pose(1, 1, "odom"), "its frame is 'odom'")):
    status, result = ending(send(NavigateToPose, NavigateToPose.Goal(pose=bad)))
    assert status == GoalStatus.STATUS_ABORTED and result.error_code and cause in result.error_msg
assert far.status == GoalStatus.STATUS_EXECUTING

limits = node.create_publisher(SpeedLimit, "speed_limit", 1)
until(lambda: speed() < 0.21, lambda: limits.publish(SpeedLimit(percentage=True, speed_limit=40.0)))
until(lambda: speed() > 0.4, lambda: limits.publish(SpeedLimit()))

path = FollowPath.Goal()
path.path.header.frame_id = "map"
path.path.poses = [pose(x() + 0.5 + k / 20, 2.4, "") for k in range(400)]
following = send(FollowPath, path)
status, result = ending(far)
assert status == GoalStatus.STATUS_ABORTED and "another order" in result.error_msg
until(lambda: any(getattr(each, "speed", 0) > 0.3 for each in feedback))
following.cancel_goal_async()
assert ending(following)[0] == GoalStatus.STATUS_CANCELED
until(lambda: speed() < 1e-3)

for kind, sign in ((Twist, -1), (TwistStamped, 1)):
    context = rclpy.Context()
    rclpy.init(context=context)
    joystick = rclpy.create_node("joystick", context=context)
    publisher = joystick.create_publisher(kind, "/lab/formation/cmd_vel", 1)
    message = kind()
    getattr(message, "twist", message).linear.x = 0.3 * sign
    start = x()
    until(lambda: sign * (x() - start) > 0.3, lambda: publisher.publish(message))  # noqa: B023
    until(lambda: speed() < 1e-3)
print("all as expected", flush=True)
