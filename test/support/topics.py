"""The reader of an aiding topic's messages, for these parameters and transforms."""

from scalar_attitude.core.parameters.for_node import with_implied_values
from scalar_attitude.core.parameters.table import resolve
from scalar_attitude.core.robot.mounting import Mounting, SensorFrames
from scalar_attitude.core.robot.readers import READERS
from support.bags import Messages

MAKE = Messages()
STAMP = 2_500_000_000


class Reader:
    def __init__(self, name, joints=(), **given):
        values, self.notices = with_implied_values(resolve(given), given), []
        mounting = Mounting(values, "/tf_static", str)
        mounting.tree.add(MAKE.joints(joints).transforms)
        mounting.update(SensorFrames("imu", "", ""))
        self.messages = READERS[name]("/topic", values, mounting, self.notices.append)

    def take(self, message):
        """Return the reading that has the topic's own name, or None."""
        readings = self.messages.readings(message)
        return next((each for each in readings if each.name == self.messages.name), None)

    @property
    def warnings(self):
        return [notice.text for notice in self.notices if notice.level == "warning"]
