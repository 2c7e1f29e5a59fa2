"""The node: joins the parameters, the estimator, its inputs and outputs, and the services."""

import copy
from collections.abc import Callable, Mapping
from itertools import chain
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_srvs.srv import Trigger

from scalar_attitude.core.observability import axes_warning
from scalar_attitude.core.parameters.for_estimator import ESTIMATOR_PARAMETERS
from scalar_attitude.core.parameters.for_node import AXES_IN_USE, HARD_IRON
from scalar_attitude.core.published import PublishedEstimator
from scalar_attitude.core.robot.other_topics import (
    AIDING_TYPES,
    aiding_complaints,
    aiding_topics,
    may_give_heading,
)
from scalar_attitude.core.robot.saved_state import SavedState
from scalar_attitude.files.atomic import remove_abandoned
from scalar_attitude.ros.node.aiding_topic import AidingTopic
from scalar_attitude.ros.node.command_line import Arguments
from scalar_attitude.ros.node.declared_parameters import Settings
from scalar_attitude.ros.node.diagnostics import Diagnostics
from scalar_attitude.ros.node.dispatcher import Dispatcher
from scalar_attitude.ros.node.heading import Heading
from scalar_attitude.ros.node.inputs import Inputs
from scalar_attitude.ros.node.mounting import LiveMounting
from scalar_attitude.ros.node.outputs import Outputs
from scalar_attitude.ros.node.qos import QosOverrides
from scalar_attitude.ros.node.source_topics import SourceTopics
from scalar_attitude.ros.node.view.publisher import View
from scalar_attitude.ros.node.view.snapshot import Snapshot, take_snapshot

SAVE_PERIOD = 60.0


class AttitudeNode(Node):
    def __init__(self) -> None:
        super().__init__("scalar_attitude")

    def configure(self, arguments: Arguments) -> None:
        """Not in the constructor, so that a node with a bad setting can be destroyed."""
        given = arguments.for_node(self.get_namespace(), self.get_name())
        settings = self._settings = Settings(self, given, self._on_change)
        values = self._values = settings.values
        qos = QosOverrides(self, settings)
        self._outputs = Outputs(self, qos, values)
        sources = [SourceTopics(name, each) for name, each in settings.sources.items()]
        self._mounting = LiveMounting(self, qos, values)
        aids = [
            AidingTopic(self, qos, name, wanted, values, self._mounting)
            for name, wanted in aiding_topics(values).items()
        ]
        self._inputs = Inputs(
            self, qos, values, self._outputs, sources, aids, self._follow_mounting
        )
        self._diagnostics = Diagnostics(self, qos, self._inputs, self._mounting)
        self._dispatcher = Dispatcher(self, self._do_chores)
        self._heading = Heading(self, qos, self._inputs, self._dispatcher.lock)
        self._view = View(self, qos, self._dispatcher, self._take_snapshot)
        self._state = SavedState(
            values["state_file"], self.get_logger().info, self._diagnostics.complain
        )
        self._start_estimate()

        self.create_service(Trigger, "~/reset", self._on_reset)
        if values["state_file"]:
            remove_abandoned(values["state_file"])
            self.create_service(Trigger, "~/save_state", self._on_save_state)
            steady = Clock(clock_type=ClockType.STEADY_TIME)
            self.create_timer(SAVE_PERIOD, self._save_quietly, clock=steady)
        self._inputs.subscribe(self._dispatcher)

        for remark in settings.remarks:
            self.get_logger().info(remark)
        complaints = (each.complaints for each in (settings, self._outputs, self._mounting, qos))
        for complaint in chain(*complaints, aiding_complaints(values)):
            self._diagnostics.complain(complaint)
        self._announce_axes()

    def run(self, running: Callable[[], bool]) -> None:
        """Serve the topics and services until `running` returns False."""
        try:
            self._dispatcher.spin(running)
        finally:
            self._view.close()
        self._diagnostics.log_notices()
        self._save_quietly()

    def set_parameters_atomically(self, parameter_list: list[Any]) -> Any:
        """What the parameter services call. rclpy's callbacks would drop the note on a change
        that succeeds, and Humble's cannot amend a value."""
        return self._settings.set(parameter_list, super().set_parameters_atomically)

    def _start_estimate(self) -> None:
        values = self._mounting.applied_to(self._values)
        # The topics tell it that north is to be awaited.
        names = [*(row.name for row in ESTIMATOR_PARAMETERS), *(f"{n}_topic" for n in AIDING_TYPES)]
        parameters = {name: values[name] for name in names}
        parameters |= self._state.load(self._values, self._mounting)
        self._inputs.use(PublishedEstimator(**parameters), values)
        self._heading.give_to_new_estimator()

    def _follow_mounting(self) -> None:
        changes = self._mounting.update(self._inputs.frames())
        if changes.keys() == {"mag_rpy"} and not self._inputs.mag_count:
            self._inputs.estimator.change(changes)
        elif changes:
            self._start_estimate()

    def _do_chores(self) -> None:
        self._follow_mounting()
        for aid in self._inputs.aids:
            aid.look_for_publisher(self._dispatcher)
        self._outputs.sender.review()
        self._heading.review()
        self._diagnostics.update()
        self._view.review()

    def _take_snapshot(self) -> Snapshot:
        problems, frame = self._diagnostics.input_problems(), self._values["fixed_frame"]
        return take_snapshot(self._inputs, frame, self._heading.is_valid, problems)

    def _save(self) -> tuple[bool, str]:
        with self._dispatcher.lock:
            learnt = self._inputs.estimator.learnt() if self._inputs.imu_count else {}
            state = copy.copy(self._state)  # the disk must not hold up the ticks
        return state.save(learnt)

    def _save_quietly(self) -> None:
        self._save()

    def _announce_axes(self) -> None:
        acc_axes = self._values["acc_axes"]
        mag_axes = self._values["mag_axes"] if self._values["use_mag"] else "none"
        self.get_logger().info(
            f"{self._values['model']} model; accelerometer axes {acc_axes} on "
            f"{self._inputs.accel_topic}, magnetometer axes {mag_axes} on {self._inputs.mag_topic}"
        )
        warning = axes_warning(acc_axes, mag_axes, may_give_heading(self._values))
        if warning and acc_axes == "none":
            self.get_logger().warning(warning)
        elif warning:  # no compass, which is what the user chose
            self.get_logger().info("with no source of heading, yaw follows the gyro and drifts")

    def _on_change(self, changes: Mapping[str, Any]) -> None:
        with self._dispatcher.lock:
            if "orientation_stddev" in changes:
                self._inputs.use(self._inputs.estimator, self._mounting.applied_to(self._values))
            if changes.keys() & set(HARD_IRON):
                # What was estimated of the field and the hard iron no longer holds.
                self._start_estimate()
                self.get_logger().info("the hard iron has changed: the estimate starts again")
            self._inputs.estimator.change(changes)
            self._inputs.follow_use_mag()
            if changes.keys() & set(AXES_IN_USE):
                self._announce_axes()

    def _on_reset(self, _: Any, response: Any) -> Any:
        with self._dispatcher.lock:
            self._inputs.estimator.reset()
            self._heading.review()
        response.success, response.message = True, "the estimate starts again"
        self.get_logger().info(f"reset: {response.message}")
        return response

    def _on_save_state(self, _: Any, response: Any) -> Any:
        response.success, response.message = self._save()
        return response
