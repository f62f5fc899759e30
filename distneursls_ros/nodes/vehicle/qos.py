"""The QoS of what a vehicle sends and takes in every step."""

from typing import NamedTuple

from rclpy.qos import QoSProfile

from ..ros.runtime import best_effort, lossless
from ..ros.tf import TF_DEPTH


class StepQos(NamedTuple):
    """One profile for each kind of topic."""

    position: QoSProfile
    tf: QoSProfile
    scan: QoSProfile
    from_peers: QoSProfile
    to_peers: QoSProfile
    command: QoSProfile


REAL_TIME_QOS = StepQos(
    position=best_effort(5),
    tf=best_effort(TF_DEPTH),
    scan=best_effort(2),
    from_peers=best_effort(4),
    to_peers=best_effort(1),
    # TurtleBots subscribe reliably. A depth of one keeps old commands from arriving after a stall.
    command=QoSProfile(depth=1),
)
LOCK_STEP_QOS = StepQos(
    position=lossless(2),
    tf=lossless(TF_DEPTH),
    scan=lossless(2),
    from_peers=lossless(4),
    to_peers=lossless(4),
    command=lossless(2),
)
