"""Choose a bag's topics by type, and among several by the names of REP-145."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.bags.contents import Contents, Topic
from scalar_attitude.recordings.bags.messages import BOOL, IMU, LAYOUTS, MAGNETIC_FIELD, VECTOR
from scalar_attitude.recordings.read_options import ReadOptions

SCORED_SUFFIX = "/scored"  # under the truth's topic
_MAG_TYPES = (MAGNETIC_FIELD, VECTOR)
_ATTITUDE_TYPES = tuple(name for name in LAYOUTS if name not in (*_MAG_TYPES, BOOL))
_MAG_NAME = re.compile(r"(?<![a-z])mag(?!nitude)|magnet|compass", re.I)
_TRUTH_NAME = re.compile(r"truth", re.I)


@dataclass
class Selection:
    imu: Topic
    accel: Topic | None = None  # where it is not in the gyro's messages
    mag: Topic | None = None
    truth: Topic | None = None
    scored: Topic | None = None
    orientation: Topic | None = None  # another filter's output
    notes: list[str] = field(default_factory=list)


def is_wanted(options: ReadOptions, name: str, message_type: str) -> bool:
    """Say whether `select` could choose this topic."""
    given = [absolute(topic) for topic in (options.mag_topic, options.truth_topic) if topic]
    if message_type == BOOL:
        return name.endswith(SCORED_SUFFIX)
    if name in given or message_type in (IMU, MAGNETIC_FIELD):
        return True
    return bool((_MAG_NAME if message_type == VECTOR else _TRUTH_NAME).search(name))


def select(contents: Contents, options: ReadOptions) -> Selection:
    topics = [topic for topic in contents.topics() if topic.count]
    imus = [topic for topic in topics if topic.type == IMU]
    if options.imu_topic:
        imu = _named(contents, options.imu_topic, (IMU,), "--imu-topic")
    elif imus:
        names = (r"/imu/data_raw", r".*/imu/data_raw", r".*/data_raw", r"/imu/data", r".*/imu/data")
        gyros = imus
        if any(topic.has_gyro and not topic.has_acc for topic in imus):
            gyros = [topic for topic in imus if topic.has_gyro]  # otherwise, zero may mean at rest
        whole = "|".join(re.escape(topic.name) for topic in gyros if topic.has_acc)
        patterns = (*names, rf"(?!.*truth)({whole})", r"(?!.*truth).*")
        imu = _preferred(gyros, patterns, "IMU", "--imu-topic")
    else:
        raise InputError(_no_imu_message(contents))
    selection = Selection(imu)
    _select_accel(selection, imus, contents, options)
    namespace = imu.name.rpartition("/")[0]
    by_name = {topic.name: topic for topic in imus}
    if imu.name.endswith("/data_raw"):
        selection.orientation = by_name.get(f"{namespace}/data")

    mags = [topic for topic in topics if topic.type in _MAG_TYPES]
    named = {topic.name for topic in contents.raw_topics()}
    if options.mag_topic:
        if options.mag_topic != "none":
            selection.mag = _named(contents, options.mag_topic, _MAG_TYPES, "--mag-topic")
    elif mags:
        typed = "|".join(re.escape(topic.name) for topic in mags if topic.type == MAGNETIC_FIELD)
        message = re.escape(imu.name.partition(".")[0])  # of which the IMU may be a field
        beside = (rf"{message}(/mag|\..*)", re.escape(f"{namespace}/mag"))
        names_of_mag = (*beside, r"/imu/mag", r".*/imu/mag", typed)
        selection.mag = _preferred(mags, names_of_mag, "magnetometer", "--mag-topic")
    elif vectors := [n for n, kind in contents.types.items() if kind == VECTOR and n not in named]:
        selection.notes.append(
            f"if one of {_listed(vectors)} is the magnetometer, name it with --mag-topic"
        )
    is_inferred = selection.accel and not options.accel_topic
    if (
        is_inferred
        or (len(imus) > 1 and not options.imu_topic)
        or (len(mags) > 1 and not options.mag_topic)
    ):
        chosen = " and ".join(
            topic.name for topic in (imu, selection.accel, selection.mag) if topic
        )
        flags = "--imu-topic, --accel-topic" if selection.accel else "--imu-topic"
        selection.notes.append(f"reading {chosen}; {flags} and --mag-topic choose others")
    _select_truth(selection, contents, options)
    return selection


def _select_accel(
    selection: Selection, imus: list[Topic], contents: Contents, options: ReadOptions
) -> None:
    imu, given = selection.imu, options.accel_topic
    if given == "none" or (given and absolute(given) == imu.name):
        return
    apart = [topic for topic in imus if topic.has_acc and not topic.has_gyro and topic != imu]
    if given:
        try:
            selection.accel = _named(contents, given, (IMU,), "the accelerometer's topic")
            return
        except InputError as error:
            # The robot's parameter file may be given with a bag that was converted or remapped.
            if not (imu.has_acc or apart):
                raise
            selection.notes.append(str(error))
    if apart and not imu.has_acc:
        shared = {topic: len({*topic.name.split("/")} & {*imu.name.split("/")}) for topic in apart}
        nearest = [topic for topic in apart if shared[topic] == max(shared.values())]
        selection.accel = _preferred(nearest, (), "accelerometer", "--accel-topic")


def _select_truth(selection: Selection, contents: Contents, options: ReadOptions) -> None:
    topics = {topic.name: topic for topic in contents.topics() if topic.count}
    truths = [
        name
        for name, topic in topics.items()
        if topic.type in _ATTITUDE_TYPES and _TRUTH_NAME.search(name) and topic != selection.imu
    ]
    if options.truth_topic:
        if options.truth_topic != "none":
            selection.truth = _named(
                contents, options.truth_topic, _ATTITUDE_TYPES, "--truth-topic"
            )
    elif len(truths) == 1:
        selection.truth = topics[truths[0]]
    elif truths:
        selection.notes.append(f"to score against one of {_listed(truths)}, give --truth-topic")
    if selection.truth:
        selection.scored = topics.get(selection.truth.name + SCORED_SUFFIX)


def absolute(name: str) -> str:
    return "/" + name.strip().strip("/")


def _listed(names: Iterable[str]) -> str:
    ordered = sorted(names)
    return ", ".join(ordered[:12]) + (f" and {len(ordered) - 12} more" if ordered[12:] else "")


def _preferred(topics: list[Topic], patterns: Sequence[str], role: str, flag: str) -> Topic:
    """Return the only topic, or the only one that matches the first pattern that any matches."""
    matches = ([t for t in topics if re.fullmatch(pattern, t.name)] for pattern in patterns)
    best = next(filter(None, matches), topics)
    if len(best) > 1:
        names = _listed(topic.name for topic in topics)
        raise InputError(f"several {role} topics ({names}): choose one with {flag}")
    return best[0]


def _named(contents: Contents, name: str, types: Sequence[str], flag: str) -> Topic:
    name = absolute(name)
    for topic in contents.topics():
        if topic.name == name and topic.type in types and topic.count:
            return topic
    kind = contents.types.get(name)
    problem = "is not in the bag" if kind is None else f"is a {kind}"
    if kind in types:
        problem = "has no readable message"
    raise InputError(f"{flag} {name} {problem}; {alternatives(contents, name, types)}")


def alternatives(contents: Contents, name: str, types: Sequence[str]) -> str:
    fitting = (other for other, kind in contents.types.items() if kind in types or not types)
    others = [other for other in fitting if other != name]
    return f"the bag has {_listed(others)}" if others else "no other topic has a fitting type"


def _no_imu_message(contents: Contents) -> str:
    if empty := [name for name, kind in contents.types.items() if kind == IMU]:
        return f"no readable message on {_listed(empty)}"
    found = _listed(f"{name} ({kind})" for name, kind in contents.types.items())
    return f"no {IMU} topic; the bag has {found or 'no topics'}"
