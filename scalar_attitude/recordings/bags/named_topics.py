"""Find the topics that the parameters or --aided name, and /tf_static, as a node would have."""

from collections.abc import Mapping
from typing import Any

from scalar_attitude.core.quaternions import Array
from scalar_attitude.core.robot.message_fields import quaternion_of
from scalar_attitude.core.robot.other_topics import AIDING_TYPES, TF_MESSAGE, TF_STATIC, Wanted
from scalar_attitude.errors import InputError
from scalar_attitude.missing import import_failure
from scalar_attitude.recordings.bags.aiding import mounting_extras, topic_extras
from scalar_attitude.recordings.bags.contents import Contents, RawTopic
from scalar_attitude.recordings.bags.messages import IMU
from scalar_attitude.recordings.bags.selection import Selection, absolute, alternatives
from scalar_attitude.recordings.read_options import ReadOptions
from scalar_attitude.recordings.recording import Extra, OtherTopics

_TRANSFORMS = Wanted("the topic", TF_STATIC[1:], (TF_MESSAGE,))  # relative: often remapped so
_SAMPLES = 20  # messages on which a definition is tried
_SAME_TURN = 1e-9
_AIDING = {kind for types in AIDING_TYPES.values() for kind in types} - {IMU}


def is_named(options: ReadOptions, name: str, message_type: str) -> bool:
    """Say whether `select_named` could choose this topic."""
    named = (*options.other_topics, *[_TRANSFORMS] * (options.transforms or options.aided))
    if (options.all_aiding or options.aided) and message_type in _AIDING:
        return True
    return any(each.accepts(message_type) and name.endswith(absolute(each.topic)) for each in named)


def select_named(
    contents: Contents, selection: Selection, options: ReadOptions, counts: Mapping[str, int]
) -> tuple[OtherTopics, dict[Wanted, RawTopic], list[Extra]]:
    """`counts` are the messages of each topic, as far as the metadata tells."""
    others, topics, imu_topic = OtherTopics(), {}, selection.imu.name
    counts = {**counts, **{topic.name: topic.count for topic in contents.raw_topics()}}
    taken = {topic.name for topic in (selection.mag, selection.truth) if topic}
    free = {n: kind for n, kind in contents.types.items() if counts.get(n, 1) and n not in taken}
    given = {_name_in_bag(contents, imu_topic, wanted) for wanted in options.other_topics}
    extras = topic_extras({name: free[name] for name in free.keys() - given}, imu_topic)
    extras = [extra for extra in extras if selection.mag or "fix_topic" not in extra.parameters]
    unnamed = []
    if options.all_aiding:
        unnamed = [Wanted("the topic", n, (kind,)) for n, kind in free.items() if kind in _AIDING]
    elif options.aided:
        unnamed = [
            Wanted(parameter, topic, AIDING_TYPES[parameter.removesuffix("_topic")])
            for extra in extras
            for parameter, topic in extra.parameters.items()
            if topic and parameter not in (wanted.parameter for wanted in options.other_topics)
        ]
    for wanted in (*options.other_topics, *unnamed):
        try:
            topic = _find(contents, imu_topic, wanted)
            others.decoders[wanted], others.examples[wanted] = _decoder(topic, wanted)
            topics[wanted], others.names[wanted] = topic, topic.name
        except InputError as error:
            others.problems.append(f"{error}: going on without it")
    has_transforms = _name_in_bag(contents, imu_topic, _TRANSFORMS) in contents.types
    if has_transforms and (options.transforms or options.aided):
        try:
            _read_transforms(_find(contents, imu_topic, _TRANSFORMS), others)
        except InputError as error:
            others.problems.append(f"{error}: going on without it")
        extras += mounting_extras(others.transforms, selection.imu.frame_id)
    elif has_transforms:
        extras.append(Extra(TF_STATIC, {"mounting_from_tf": True}))
    return others, topics, extras


def _name_in_bag(contents: Contents, imu_topic: str, wanted: Wanted) -> str:
    """A relative name is in the node's namespace, which is taken to be one of the IMU's."""
    parts, name = imu_topic.split("/"), absolute(wanted.topic)
    depths = () if wanted.topic.startswith("/") else range(1, len(parts) + 1)
    names = ("/".join(parts[:depth]) + name for depth in depths)
    return next((each for each in names if each in contents.types), name)


def _find(contents: Contents, imu_topic: str, wanted: Wanted) -> RawTopic:
    name = _name_in_bag(contents, imu_topic, wanted)
    for topic in contents.raw_topics():
        if topic.name == name and wanted.accepts(topic.type) and topic.count:
            return topic
    kind = contents.types.get(name)
    problem = "is not in the bag" if kind is None else "has no message"
    problem = f"{wanted.parameter} {name} {problem}"
    if kind and not wanted.accepts(kind):
        problem = wanted.mismatch(kind)
    raise InputError(f"{problem} ({alternatives(contents, name, wanted.types)})")


def _decoder(topic: RawTopic, wanted: Wanted) -> tuple[Any, Any]:
    """Return the function, and the first message that it reads."""
    lead = f"{wanted.parameter} {topic.name}"
    try:
        from scalar_attitude.recordings.bags.any_type import decoder_of
    except ImportError as error:
        raise InputError(f"{lead} cannot be read ({import_failure(error)})") from None
    samples = list(topic.payloads(next(topic.blocks(_SAMPLES))))
    if decode := decoder_of(topic.type, topic.definition, topic.is_cdr, samples):
        return decode, next(decode(each) for each in samples if decode(each) is not None)
    raise InputError(
        f"{lead} is damaged, or the bag does not define {topic.type} (then source a ROS "
        "workspace that does)"
    )


def _read_transforms(topic: RawTopic, others: OtherTopics) -> None:
    """They are latched, so a node has them from its start, wherever the recorder put them."""
    decode, _ = _decoder(topic, _TRANSFORMS)
    first: dict[str, tuple[Any, str, Array]] = {}
    moved = set()
    for block in topic.blocks():
        for message in filter(None, map(decode, topic.payloads(block))):
            for joint in message.transforms:
                if (turn := quaternion_of(joint.transform.rotation)) is not None:
                    child, parent = joint.child_frame_id.lstrip("/"), joint.header.frame_id
                    _, first_parent, first_turn = first.setdefault(child, (joint, parent, turn))
                    if parent != first_parent or abs(turn @ first_turn) < 1 - _SAME_TURN:
                        moved.add(child)
    others.transforms = [joint for joint, *_ in first.values()]
    if moved:
        others.problems.append(
            f"{topic.name} changes {', '.join(sorted(moved))} during the recording: the first "
            "transform is used throughout, where the node would follow"
        )
