"""The reader of the messages of each aiding topic."""

from scalar_attitude.core.robot.fix_messages import FixMessages
from scalar_attitude.core.robot.heading_messages import HeadingMessages
from scalar_attitude.core.robot.topic_messages import TopicMessages
from scalar_attitude.core.robot.velocity_messages import BodyVelocityMessages, WorldVelocityMessages

READERS: dict[str, type[TopicMessages]] = {
    reader.name: reader
    for reader in (BodyVelocityMessages, WorldVelocityMessages, HeadingMessages, FixMessages)
}
