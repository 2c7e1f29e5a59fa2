"""Collects the bias and the diagonal of P that go with the orientations that the player gets."""

from typing import Any

import numpy as np
from geometry_msgs.msg import Vector3Stamped
from rclpy.node import Node
from std_msgs.msg import Float64MultiArray

from scalar_attitude import Result
from scalar_attitude.errors import ScalarAttitudeError
from scalar_attitude.recordings.recording import Floats
from scalar_attitude.ros import wire
from scalar_attitude.ros.replay.polling import subscribe, take_all, wait_for

_DEPTH = 5000  # more than the player sends between two looks at these queues
_PATIENCE = 10.0  # s


class OtherOutputs:
    def __init__(self, node: Node) -> None:
        self._bias = subscribe(node, Vector3Stamped, "imu/gyro_bias", _DEPTH)
        self._p_diagonal = subscribe(node, Float64MultiArray, "imu/p_diagonal", _DEPTH, raw=False)

    def result(self, answers: Floats) -> Result:
        bias: list[Any] = []
        p_diagonal: list[Any] = []

        def is_complete() -> bool:
            for data, _ in take_all(self._bias):
                bias.append(wire.read_stamped(data, self._bias.msg_type)[2])
            p_diagonal.extend(message.data for message, _ in take_all(self._p_diagonal))
            return len(bias) == len(p_diagonal) == len(answers)

        if not wait_for(is_complete, _PATIENCE):
            raise ScalarAttitudeError("the node did not publish a bias and a P for every sample")
        return Result(
            quaternion=answers[:, :4],
            bias=np.array(bias),
            p_diagonal=np.array(p_diagonal),
            flags=np.zeros(len(answers), np.uint32),  # not published, and not plotted
        )
