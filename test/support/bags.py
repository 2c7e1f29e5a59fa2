"""Bags written by the rosbags library, which shares no code with the readers under test."""

from functools import cache

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

IMU, MAG = "sensor_msgs/msg/Imu", "sensor_msgs/msg/MagneticField"
VECTOR, POSE = "geometry_msgs/msg/Vector3Stamped", "geometry_msgs/msg/PoseStamped"
ODOMETRY, TWIST = "nav_msgs/msg/Odometry", "geometry_msgs/msg/TwistStamped"
TWIST_WITH_COVARIANCE = "geometry_msgs/msg/TwistWithCovarianceStamped"
QUATERNION, FIX = "geometry_msgs/msg/QuaternionStamped", "sensor_msgs/msg/NavSatFix"
POSE_WITH_COVARIANCE = "geometry_msgs/msg/PoseWithCovarianceStamped"
GPS_FIX, DVL, VFR_HUD = (
    "gps_msgs/msg/GPSFix",
    "marine_acoustic_msgs/msg/Dvl",
    "mavros_msgs/msg/VfrHud",
)
TF, LOG = "tf2_msgs/msg/TFMessage", "boat_msgs/msg/Log"
BOARD = "boat_msgs/msg/Board"
START = 1_700_000_000_123_456_789
STEP = 5_000_000
LOG_DEFINITION = "std_msgs/Header header\nstring[] remarks\ngeometry_msgs/Vector3 water\n"
# Of these types of other packages, the fields that are read and a few beside them
DEFINITIONS = {
    "gps_msgs/msg/GPSStatus": ["uint16 satellites_used", "int16 status"],
    GPS_FIX: [
        "gps_msgs/GPSStatus status",
        *(f"float64 {name}" for name in ("latitude", "longitude", "track", "speed", "climb")),
        *(f"float64 err_{name}" for name in ("track", "speed", "climb")),
    ],
    DVL: [
        *("uint8 velocity_mode", "geometry_msgs/Vector3 velocity", "float64[9] velocity_covar"),
        *("uint8 num_good_beams", "bool beam_velocities_valid", "float32[4] beam_velocity"),
    ],
    BOARD: ["sensor_msgs/Imu imu", "sensor_msgs/MagneticField field", "float32 temperature"],
    "boat_msgs/msg/Boards": ["boat_msgs/Board left", "sensor_msgs/Imu spare"],
    VFR_HUD: ["float32 airspeed", "float32 groundspeed", "int16 heading"],
}


@cache
def type_store(ros1):
    """With one type that no distribution has."""
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", TF))
    store.register(get_types_from_msg(LOG_DEFINITION, LOG))
    for name, fields in DEFINITIONS.items():
        store.register(get_types_from_msg("\n".join(["std_msgs/Header header", *fields]), name))
    return store


class Messages:
    """Builds (topic, log time, type, bytes) entries."""

    def __init__(self, ros1=False, little_endian=True):
        self.store = type_store(ros1)
        self.ros1, self.little_endian = ros1, little_endian

    def make(self, name, *fields):
        return self.store.types[name.replace("/", "/msg/")](*fields)

    def header(self, stamp, frame):
        time = self.make("builtin_interfaces/Time", *divmod(int(stamp), 10**9))
        return self.make("std_msgs/Header", *([7] if self.ros1 else []), time, frame)

    def entry(self, topic, name, stamp, fields, frame="imu", logged=None):
        message = self.store.types[name](self.header(stamp, frame), *fields)
        return self.serialised(topic, stamp if logged is None else logged, message)

    def serialised(self, topic, logged, message):
        name = message.__msgtype__
        if self.ros1:
            data = self.store.serialize_ros1(message, name)
        else:
            data = self.store.serialize_cdr(message, name, little_endian=self.little_endian)
        return topic, int(logged), name, bytes(data)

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

    def pose(self, q, position=(1.0, 2.0, 3.0)):
        point = self.make("geometry_msgs/Point", *position)
        return self.make("geometry_msgs/Pose", point, self.make("geometry_msgs/Quaternion", *q))

    def velocity(
        self, name, stamp, values, frame, variance=(0, 0, 0), child="", q=(0, 0, 0, 1), **more
    ):
        """Return the message itself, of any type that holds a velocity.

        `more` may give an Odometry's `position`, and a twist's `rate` and `rate_variance`.
        """
        vector = self.vector(map(float, values))
        twist = self.make("geometry_msgs/Twist", vector, self.vector(more.get("rate", [0.0] * 3)))
        covariance = np.diag([*variance, *more.get("rate_variance", (-1.0, 1e6, 1e6))]).ravel()
        uncertain = self.make("geometry_msgs/TwistWithCovariance", twist, covariance)
        pose = self.pose(q, more.get("position", (1.0, 2.0, 3.0)))
        pose = self.make("geometry_msgs/PoseWithCovariance", pose, np.ones(36))
        fields = {
            VECTOR: [vector],
            TWIST: [twist],
            TWIST_WITH_COVARIANCE: [uncertain],
            ODOMETRY: [child, pose, uncertain],
            LOG: [["calm"], vector],
        }
        return self.store.types[name](self.header(stamp, frame), *fields[name])

    def heading(self, name, stamp, q, frame, variance=0.0, child=""):
        """Return the message itself, of any type that holds an orientation."""
        turn, covariance = (
            self.make("geometry_msgs/Quaternion", *q),
            np.diag([1e3] * 5 + [variance]),
        )
        pose = self.make("geometry_msgs/PoseWithCovariance", self.pose(q), covariance.ravel())
        absent = [self.vector([0.0] * 3), np.full(9, -1.0)]
        fields = {
            IMU: [turn, covariance[3:, 3:].ravel(), *absent, *absent],
            QUATERNION: [turn],
            POSE: [pose.pose],
            POSE_WITH_COVARIANCE: [pose],
            ODOMETRY: [child, pose, self.velocity(ODOMETRY, stamp, [0] * 3, frame).twist],
        }
        return self.store.types[name](self.header(stamp, frame), *fields[name])

    def filled(self, name, stamp=None, frame="", **values):
        """Return a message of any type, with zeros in the fields that are not given."""
        if stamp is not None:
            values["header"] = self.header(stamp, frame)
        for field, (kind, detail) in self.store.fielddefs[name][1]:
            if field not in values:
                values[field] = self._zero(kind.name, detail)
        return self.store.types[name](**values)

    def _zero(self, kind, detail):
        if kind == "NAME":
            return self.filled(detail)
        if kind == "BASE":
            return "" if detail[0] == "string" else 0
        (inner_kind, inner), size = detail
        if inner_kind.name == "NAME":
            return [self.filled(inner) for _ in range(size)]
        return np.zeros(size, inner[0])

    def fix(self, stamp, latitude, longitude, status=0):
        status = self.filled("sensor_msgs/msg/NavSatStatus", status=status)
        return self.filled(FIX, stamp, "gps", latitude=latitude, longitude=longitude, status=status)

    def joints(self, joints):
        """Return a TFMessage of (parent, child, SciPy rotation)."""
        transforms = []
        for parent, child, rotation in joints:
            turn = self.make("geometry_msgs/Quaternion", *rotation.as_quat())
            joint = self.make("geometry_msgs/Transform", self.vector([0.1, 0.0, 0.2]), turn)
            header = self.header(0, parent)
            transforms.append(self.make("geometry_msgs/TransformStamped", header, child, joint))
        return self.store.types[TF](transforms)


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
    store = type_store(form == "ros1")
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
