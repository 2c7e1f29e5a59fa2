"""Bags written by the rosbags library, which shares no code with the readers under test."""

from functools import cache

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

IMU, MAG = "sensor_msgs/msg/Imu", "sensor_msgs/msg/MagneticField"
VECTOR, POSE = "geometry_msgs/msg/Vector3Stamped", "geometry_msgs/msg/PoseStamped"
START = 1_700_000_000_123_456_789
STEP = 5_000_000


class Messages:
    """Builds (topic, log time, type, bytes) entries."""

    def __init__(self, ros1=False, little_endian=True):
        self.store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
        self.ros1, self.little_endian = ros1, little_endian

    def make(self, name, *fields):
        return self.store.types[name.replace("/", "/msg/")](*fields)

    def entry(self, topic, name, stamp, fields, frame="imu", logged=None):
        time = self.make("builtin_interfaces/Time", *divmod(int(stamp), 10**9))
        header = self.make("std_msgs/Header", *([7] if self.ros1 else []), time, frame)
        message = self.store.types[name](header, *fields)
        if self.ros1:
            data = self.store.serialize_ros1(message, name)
        else:
            data = self.store.serialize_cdr(message, name, little_endian=self.little_endian)
        return topic, int(stamp if logged is None else logged), name, bytes(data)

    def vector(self, values):
        return self.make("geometry_msgs/Vector3", *values)

    def imu(self, stamp, gyr, acc, topic="/imu/data_raw", q=(0, 0, 0, 1), absent=(), **more):
        parts = {"q": self.make("geometry_msgs/Quaternion", *q)}
        parts |= {"gyr": self.vector(gyr), "acc": self.vector(acc)}
        fields = []
        for name, part in parts.items():
            fields += [part, np.array([-1.0 if name in absent else 0.5, *[0.25] * 8])]
        return self.entry(topic, IMU, stamp, fields, **more)

    def mag(self, stamp, field, topic="/imu/mag", as_vector=False, **more):
        fields = [self.vector(field)] + ([] if as_vector else [np.ones(9)])
        return self.entry(topic, VECTOR if as_vector else MAG, stamp, fields, **more)

    def pose(self, q):
        point = self.make("geometry_msgs/Point", 1.0, 2.0, 3.0)
        return self.make("geometry_msgs/Pose", point, self.make("geometry_msgs/Quaternion", *q))


@cache
def readings(count):
    """Return stamps, gyro, accelerometer and magnetometer: noise, so that no two are alike."""
    gyr, acc, mag = np.random.default_rng(0).normal(size=(3, count, 3))
    return START + STEP * np.arange(count), gyr, acc, mag * 1e-5


@cache
def ordinary_entries(count, ros1=False):
    make = Messages(ros1)
    return [
        entry
        for stamp, gyr, acc, mag in zip(*readings(count), strict=True)
        for entry in (make.mag(stamp, mag), make.imu(stamp, gyr, acc))
    ]


def write_bag(path, entries, form="mcap", compression=None):
    store = get_typestore(Stores.ROS1_NOETIC if form == "ros1" else Stores.ROS2_HUMBLE)
    if form == "ros1":
        writer = rosbag1.Writer(path)
        writer.chunk_threshold = 100_000
        if compression:
            writer.set_compression(writer.CompressionFormat[compression.upper()])
    else:
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[form.upper()])
        if compression:
            mode = rosbag2.CompressionMode[compression.upper()]
            writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
    with writer:
        connections = {}
        for topic, logged, name, data in entries:
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, name, typestore=store)
            writer.write(connections[topic], logged, data)
    return path


def storage_file(bag):
    return bag if bag.is_file() else next(p for p in bag.iterdir() if p.suffix != ".yaml")


def assert_holds(recording, count, rows=slice(None)):
    """The recording holds exactly these rows of `readings(count)`."""
    found = (recording.stamp_ns, recording.gyr, recording.acc, recording.mag)
    for values, expected in zip(found, readings(count), strict=True):
        np.testing.assert_array_equal(values, expected[rows])
