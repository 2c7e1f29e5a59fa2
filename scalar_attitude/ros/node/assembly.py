"""The node: joins the parameters, the estimator, its inputs and outputs, and the services."""

from collections.abc import Callable, Mapping
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_srvs.srv import Trigger

from scalar_attitude import Estimator
from scalar_attitude.core.observability import axes_warning
from scalar_attitude.core.parameters.for_estimator import ESTIMATOR_PARAMETERS
from scalar_attitude.core.parameters.for_node import HARD_IRON
from scalar_attitude.core.state_file import OutdatedStateError, load_state, save_state
from scalar_attitude.errors import InputError, ScalarAttitudeError
from scalar_attitude.ros.node.command_line import Arguments
from scalar_attitude.ros.node.declared_parameters import Settings
from scalar_attitude.ros.node.diagnostics import Diagnostics
from scalar_attitude.ros.node.dispatcher import Dispatcher
from scalar_attitude.ros.node.inputs import Inputs
from scalar_attitude.ros.node.outputs import Outputs
from scalar_attitude.ros.node.qos import QosOverrides
from scalar_attitude.ros.node.source_topics import SourceTopics

SAVE_PERIOD = 60.0


class AttitudeNode(Node):
    def __init__(self, arguments: Arguments) -> None:
        super().__init__("scalar_attitude")
        settings = Settings(self, arguments.for_node(self.get_namespace(), self.get_name()))
        self._settings = settings
        self._values = settings.values
        self._state_file: str = self._values["state_file"]
        qos = QosOverrides(self, settings.given)
        estimator = self._new_estimator()
        self._outputs = Outputs(self, qos, self._values, estimator)
        sources = [SourceTopics(name, values) for name, values in settings.sources.items()]
        self._inputs = Inputs(self, estimator, self._outputs, sources)
        self._diagnostics = Diagnostics(self, qos, self._inputs)
        self._dispatcher = Dispatcher(self, self._diagnostics.update)

        self.create_service(Trigger, "~/reset", self._on_reset)
        if self._values["state_file"]:
            self.create_service(Trigger, "~/save_state", self._on_save_state)
            steady = Clock(clock_type=ClockType.STEADY_TIME)
            self.create_timer(SAVE_PERIOD, self._save_quietly, clock=steady)
        settings.on_change(self._on_change)
        self._inputs.subscribe(self._dispatcher, qos, self._values["use_mag"])

        for remark in settings.remarks:
            self.get_logger().info(remark)
        for complaint in (*settings.complaints, *self._outputs.complaints, *qos.complaints()):
            self._diagnostics.complain(complaint)
        self._announce_axes()

    def run(self, running: Callable[[], bool]) -> None:
        """Serve the topics and services until `running` returns False."""
        self._dispatcher.spin(running)
        self._diagnostics.log_notices()
        self._save_quietly()

    def _new_estimator(self) -> Estimator:
        values = {row.name: self._values[row.name] for row in ESTIMATOR_PARAMETERS}
        self._learnt_before = self._load()
        return Estimator(**{**values, **self._learnt_before})

    def _load(self) -> Mapping[str, Any]:
        if not self._state_file:
            return {}
        try:
            learnt = load_state(self._state_file, self._values)
        except OutdatedStateError as error:
            self.get_logger().info(f"{error}: learning afresh")
            return {}
        except InputError as error:
            self._settings.complaints.append(
                f"{error}; it is neither used nor overwritten: delete it, or change state_file"
            )
            self._state_file = ""
            return {}
        if learnt:
            self.get_logger().info(f"starting from {', '.join(learnt)} in {self._state_file}")
        return learnt

    def _save(self) -> tuple[bool, str]:
        if not self._state_file:
            return False, f"{self._values['state_file']} is not a state file that may be replaced"
        with self._dispatcher.lock:
            learnt = self._inputs.estimator.learnt() if self._inputs.imu_count else {}
        if not learnt:
            return False, "nothing has been learnt yet"
        try:
            save_state(self._state_file, self._values, {**self._learnt_before, **learnt})
        except ScalarAttitudeError as error:
            self._diagnostics.complain(f"{error}; check state_file")
            return False, str(error)
        return True, f"saved {', '.join(learnt)} in {self._state_file}"

    def _save_quietly(self) -> None:
        self._save()

    def _announce_axes(self) -> None:
        acc_axes = self._values["acc_axes"]
        mag_axes = self._values["mag_axes"] if self._values["use_mag"] else "none"
        self.get_logger().info(
            f"{self._values['model']} model; accelerometer axes {acc_axes} on "
            f"{self._inputs.imu_topic}, magnetometer axes {mag_axes} on {self._inputs.mag_topic}"
        )
        if warning := axes_warning(acc_axes, mag_axes, bool(self._settings.sources)):
            self.get_logger().warning(warning)

    def _on_change(self, changes: Mapping[str, Any]) -> None:
        with self._dispatcher.lock:
            self._outputs.orientation_stddev = self._values["orientation_stddev"]
            if changes.keys() & set(HARD_IRON):
                # What was learnt of the field and the hard iron no longer holds.
                self._inputs.estimator = self._new_estimator()
                self.get_logger().info("the hard iron has changed: the estimate starts again")
            if changes.keys() & {"acc_axes", "mag_axes"}:
                self._inputs.estimator.set_axes(changes.get("acc_axes"), changes.get("mag_axes"))
                self._announce_axes()

    def _on_reset(self, _: Any, response: Any) -> Any:
        with self._dispatcher.lock:
            self._inputs.estimator.reset()
        response.success, response.message = True, "the estimate starts again"
        self.get_logger().info(f"reset: {response.message}")
        return response

    def _on_save_state(self, _: Any, response: Any) -> Any:
        response.success, response.message = self._save()
        return response
