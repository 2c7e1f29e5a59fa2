"""PX4 and ArduPilot logs of a simulated motion, written from the formats' specifications.

A topic is its name, its instance, its definition, the rows of the motion and its fields' values.
"""

import struct
from functools import cache
from types import SimpleNamespace

import numpy as np
from scipy.spatial.transform import Rotation

from scalar_attitude.recordings.simulator import simulate

BOOT = 20  # s before the log starts
INVALID = 0x7FFFFFFF
SYNC = b"\x2f\x73\x13\x20\x25\x0c\xbb\x12"
_ULOG_TYPES = {"float": "f4", "uint64_t": "u8", "uint32_t": "u4", "int32_t": "i4"}
_ULOG_TYPES |= {"uint16_t": "u2", "uint8_t": "u1"}
_BIN_TYPES = {"e": "<i", "E": "<I", "L": "<i", "c": "<h", "C": "<H", "N": "S16", "Z": "S64"}


def as_logged(made, boot=BOOT):
    """The motion as an autopilot sees it: forward-right-down, north-east-down, µs and gauss."""
    flip = Rotation.from_euler("x", np.pi)
    enu_to_ned = Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
    return SimpleNamespace(
        made=made,
        us=np.rint((made.t + boot) * 1e6),
        gyr=flip.apply(made.gyr),
        acc=flip.apply(made.acc),
        gauss=flip.apply(made.mag) * 1e4,
        attitude=enu_to_ned * Rotation.from_quat(made.truth) * flip,
    )


@cache
def flight(duration=12.0):
    return as_logged(simulate("handheld", duration=duration, rate=200.0, heading=1.0, seed=2))


def every(step, start=0, stop=None):
    return slice(start, stop, step)


def px4(f, name, rows=slice(None), instance=0, old=False, **changes):
    sampled = "uint64_t timestamp;uint64_t timestamp_sample;"
    raw = f"{sampled}uint32_t device_id;float x;float y;float z;float temperature;"
    combined = (
        "uint64_t timestamp;float[3] gyro_rad;uint32_t gyro_integral_dt;"
        "int32_t accelerometer_timestamp_relative;float[3] accelerometer_m_s2;"
    )
    gnss = (
        "uint64_t timestamp;float s_variance_m_s;float vel_n_m_s;float vel_e_m_s;float vel_d_m_s;"
        "uint8_t fix_type;uint8_t vel_ned_valid;"
    )
    if old:
        combined += "int32_t magnetometer_timestamp_relative;float[3] magnetometer_ga;"
    definition = {
        "sensor_combined": f"{combined}uint8_t accelerometer_clipping;uint8_t[3] _padding0;",
        "vehicle_imu": f"{sampled}uint32_t gyro_device_id;float[3] delta_angle;"
        "float[3] delta_velocity;uint16_t delta_angle_dt;uint16_t delta_velocity_dt;",
        "vehicle_magnetometer": f"{sampled}uint32_t device_id;float[3] magnetometer_ga;",
        "vehicle_angular_velocity": f"{sampled}float[3] xyz;",
        "vehicle_acceleration": f"{sampled}float[3] xyz;",
        "vehicle_attitude": f"{sampled}float[4] q;float[4] delta_q_reset;",
        "estimator_innovations": f"{sampled}float[3] mag_field;",
        "sensor_selection": "uint64_t timestamp;uint32_t accel_device_id;uint32_t gyro_device_id;",
        "estimator_selector_status": f"{sampled}uint32_t gyro_device_id;uint32_t mag_device_id;",
        **dict.fromkeys(("sensor_gps", "vehicle_gps_position"), gnss),
        "airspeed": "uint64_t timestamp;float true_airspeed_m_s;float confidence;float unused;",
        "airspeed_validated": "uint64_t timestamp;float true_airspeed_m_s;uint8_t airspeed_source;",
    }.get(name, raw)
    xyz = f.acc if "accel" in name else f.gauss if "mag" in name else f.gyr
    step = np.diff(f.us[:2])[0]
    values = {
        "timestamp": f.us + (300 if "timestamp_sample" in definition else 0),
        "timestamp_sample": f.us,
        **{"gyro_rad": f.gyr, "accelerometer_m_s2": f.acc, "magnetometer_ga": f.gauss},
        **{"delta_angle": f.gyr * step / 1e6, "delta_velocity": f.acc * step / 1e6},
        **{"delta_angle_dt": step, "delta_velocity_dt": step, "mag_field": 0.01},
        **{"xyz": xyz, "q": np.roll(f.attitude.as_quat(), 1, axis=1)},
        **dict(zip("xyz", xyz.T, strict=True)),
    }
    return name, instance, definition, (f.us, rows), values | changes


def usual_px4(f):
    """As the default profile logs them."""
    return [
        px4(f, "estimator_innovations", every(100)),
        *[px4(f, f"sensor_{name}", every(200), x=9.0) for name in ("gyro", "accel", "mag")],
        px4(f, "vehicle_imu", every(100)),
        px4(f, "sensor_selection", every(1, stop=1), gyro_device_id=5),
        px4(f, "vehicle_magnetometer", every(40)),
        px4(f, "sensor_combined"),
        px4(f, "vehicle_attitude", every(10)),
    ]


def _records(prefix, fields, timing, values):
    us, rows = timing
    table = np.zeros(len(us), fields)
    for name in values.keys() & table.dtype.names:
        is_integer = table.dtype[name].base.kind in "iu"
        table[name] = np.rint(values[name]) if is_integer else values[name]
    data = table.view(f"V{table.itemsize}")[rows].tolist()
    return [(time, prefix + row) for time, row in zip(us[rows].tolist(), data, strict=True)]


def _in_order(records):
    return b"".join(data for _, data in sorted(records, key=lambda record: record[0]))


def ulog_message(letter, body):
    return struct.pack("<Hc", len(body), letter) + body


def ulog_parts(topics, **parameters):
    """Return the header with the definitions, and the data."""
    head = [b"ULog\x01\x12\x35\x01" + bytes(8), ulog_message(b"B", bytes(40))]
    head.append(ulog_message(b"I", b"\x10char[3] sys_namePX4"))
    formats = {name: definition for name, _, definition, _, _ in topics}
    head += [ulog_message(b"F", f"{name}:{text}".encode()) for name, text in formats.items()]
    for name, value in parameters.items():
        kind, code = ("float", "f") if isinstance(value, float) else ("int32_t", "i")
        key = f"{kind} {name}".encode()
        head.append(ulog_message(b"P", bytes([len(key)]) + key + struct.pack(f"<{code}", value)))
    records = []
    for number, (name, instance, definition, timing, values) in enumerate(topics):
        head.append(ulog_message(b"A", struct.pack("<BH", instance, number) + name.encode()))
        fields = []
        for kind, field in map(str.split, definition.split(";")[:-1]):
            kind, _, count = kind.rstrip("]").partition("[")
            if not field.startswith("_padding"):  # which is left out at the end
                fields.append((field, f"<{_ULOG_TYPES[kind]}", (int(count),) if count else ()))
        prefix = struct.pack("<HcH", np.dtype(fields).itemsize + 2, b"D", number)
        records += _records(prefix, fields, timing, values)
    records += [(time, ulog_message(b"S", SYNC)) for time, _ in records[::300]]
    return b"".join(head), _in_order(records)


def ardupilot(f, name, rows=slice(None), instance=0, version=4, **changes):
    """`version` is 4 for instances in a column, 3 for a message each, and 2 for time in ms."""
    imu, mag = "GyrX,GyrY,GyrZ,AccX,AccY,AccZ", "MagX,MagY,MagZ,OfsX,OfsY,OfsZ"
    att = "DesRoll,Roll,DesPitch,Pitch,DesYaw,Yaw"
    place, track = "NSats,HDop,Lat,Lng", "Spd,GCrs,VZ"
    pitot = "Airspeed,DiffPress,Temp,RawPress,Offset"
    definition = {
        ("IMU", 4): ("QBffffffIIfBBHH", f"TimeUS,I,{imu},EG,EA,T,GH,AH,GHz,AHz"),
        ("IMU", 3): ("QffffffIIfBB", f"TimeUS,{imu},ErrG,ErrA,Temp,GyHlt,AcHlt"),
        ("IMU", 2): ("Iffffff", f"TimeMS,{imu}"),
        ("MAG", 4): ("QBhhhhhhhhhBI", f"TimeUS,I,{mag},MOX,MOY,MOZ,Health,S"),
        ("MAG", 3): ("QhhhhhhhhhB", f"TimeUS,{mag},MOfsX,MOfsY,MOfsZ,Health"),
        ("MAG", 2): ("hhhhhh", mag),
        ("ATT", 4): ("QffffffB", f"TimeUS,{att},AEKF"),
        ("ATT", 3): ("QccccCCCC", f"TimeUS,{att},ErrRP,ErrYaw"),
        ("ATT", 2): ("cccccCC", "RollIn,Roll,PitchIn,Pitch,YawIn,Yaw,NavYaw"),
        ("GYR", 4): ("QBQfff", "TimeUS,I,SampleUS,GyrX,GyrY,GyrZ"),
        ("ACC", 4): ("QBQfff", "TimeUS,I,SampleUS,AccX,AccY,AccZ"),
        ("AHR", 4): ("Qfff", "TimeUS,Roll,Pitch,Yaw"),
        ("GPS", 4): ("QBBIHBcLLeffffB", f"TimeUS,I,Status,GMS,GWk,{place},Alt,{track},Yaw,U"),
        ("GPS", 3): ("QBIHBcLLefffB", f"TimeUS,Status,GMS,GWk,{place},Alt,{track},U"),
        ("GPS", 2): ("BIHBcLLeeEefI", f"Status,TimeMS,Week,{place},RelAlt,Alt,{track},T"),
        ("ARS", 4): ("QBffcffBBffB", f"TimeUS,I,{pitot},U,H,Hp,TR,Pri"),
        ("ARS", 3): ("QffcffBBB", f"TimeUS,{pitot},U,Health,Primary"),
        ("ARS", 2): ("Iffcff", f"TimeMS,{pitot}"),
        ("BAR", 4): ("QBff", "TimeUS,I,Alt,Press"),
    }[name[:3], version]
    yaw, pitch, roll = f.attitude.as_euler("ZYX", degrees=True).T
    angles = np.array([roll, pitch, yaw % 360]) * (1 if version == 4 else 100)
    values = {
        **{"TimeUS": f.us, "TimeMS": f.us / 1000, "SampleUS": f.us, "S": f.us % 2**32},
        **dict(zip(imu.split(","), [*f.gyr.T, *f.acc.T], strict=True)),
        **dict(zip(mag.split(","), [*f.gauss.T * 1000, 90, -70, 50], strict=True)),
        **dict(zip(("Roll", "Pitch", "Yaw"), angles, strict=True)),
        **dict.fromkeys(("GH", "AH", "GyHlt", "AcHlt", "Health"), 1),
        "I": instance,
    }
    return name, instance, definition, (f.us, rows), values | changes


def usual_ardupilot(f, version=4):
    """The second IMU and compass are wrong, so that any use of them shows."""
    second = "" if version == 4 else "2"
    return [
        ardupilot(f, "IMU", version=version),
        ardupilot(f, f"IMU{second}", instance=1, version=version, GyrX=1.0),
        ardupilot(f, "MAG", every(20), version=version),
        ardupilot(f, f"MAG{second}", every(20), instance=1, version=version, MagX=900),
        ardupilot(f, "ATT", every(10), version=version),
        ardupilot(f, "BARO", every(20)),
    ]


def bin_parts(topics, **parameters):
    """Return the definitions with the parameters, and the data."""
    formats = {"FMT": ("BBnNZ", "Type,Length,Name,Format,Columns")}
    formats["PARM"] = ("QNff", "TimeUS,Name,Value,Default")
    formats |= {name: definition for name, _, definition, _, _ in topics}
    head, layouts, records = [], {}, []
    for number, (name, (codes, columns)) in enumerate(formats.items(), start=0x80):
        types = [_BIN_TYPES.get(code, f"<{code}") for code in codes.replace("n", "I")]
        fields = list(zip(columns.split(","), types, strict=True))
        layouts[name] = b"\xa3\x95" + bytes([number]), fields
        texts = (name.encode(), codes.encode(), columns.encode())
        length = np.dtype(fields).itemsize + 3
        head.append(b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", number, length, *texts))
    for name, value in parameters.items():
        head.append(layouts["PARM"][0] + struct.pack("<Q16sff", 1, name.encode(), value, 0))
    for name, _, _, timing, values in topics:
        records += _records(*layouts[name], timing, values)
    return b"".join(head), _in_order(records)


def write_ulog(path, topics, **parameters):
    path.write_bytes(b"".join(ulog_parts(topics, **parameters)))
    return path


def write_bin(path, topics, **parameters):
    path.write_bytes(b"".join(bin_parts(topics, **parameters)))
    return path


def write_export(folder, topics, name="log_7_2024-5-1"):
    """Through the real ulog2csv."""
    from pyulog.ulog2csv import convert_ulog2csv

    folder.mkdir(exist_ok=True)
    log = write_ulog(folder / f"{name}.ulg", topics)
    convert_ulog2csv(str(log), None, None, ",", None, None)
    log.unlink()
    return folder
