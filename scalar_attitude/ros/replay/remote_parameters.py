"""Asks the running node for its parameters."""

from collections.abc import Sequence
from typing import Any

from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python

from scalar_attitude.errors import ScalarAttitudeError
from scalar_attitude.ros.replay.polling import wait_for


class RemoteParameters:
    """Discovery keeps its order and each request has a new client, so a node that has answered
    knows all our older topics."""

    def __init__(self, node: Node, name: str, patience: float) -> None:
        self.name, self.patience = name, patience
        self._node = node

    def get(self, names: Sequence[str]) -> dict[str, Any]:
        """Leave out those that are unset or empty."""
        response = self._ask(GetParameters, "get_parameters", names=names)
        values = zip(names, map(parameter_value_to_python, response.values), strict=False)
        return {name: value for name, value in values if value not in (None, "")}

    def names(self, prefix: str) -> list[str]:
        names = self._ask(ListParameters, "list_parameters").result.names
        return [name for name in names if name.startswith(f"{prefix}.")]

    def _ask(self, service_type: Any, service: str, **fields: Any) -> Any:
        client: Any = self._node.create_client(service_type, f"{self.name}/{service}")
        executor = SingleThreadedExecutor(context=self._node.context)
        executor.add_node(self._node)

        def ask() -> Any:
            if not client.service_is_ready():
                return None
            future = client.call_async(service_type.Request(**fields))
            executor.spin_until_future_complete(future, 1.0)
            return future.result() if future.done() else None

        try:
            response = wait_for(ask, self.patience)
        finally:
            executor.shutdown()
            self._node.destroy_client(client)
        if not response:
            raise ScalarAttitudeError(f"{self.name} does not answer a request for its parameters")
        return response
