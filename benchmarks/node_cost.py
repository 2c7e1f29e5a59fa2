"""The node's CPU, latency, top rate, memory and start-up time, beside a plain rclpy node's.

Takes about four minutes, or one with --short. Run it on a quiet machine.
"""

import argparse
from collections import defaultdict

import numpy as np
from node_rig import NODE, PLAIN, Rig, start_ros

RATES = (1000, 1500, 2000, 3000, 4000, 5000, 6000, 8000, 10000, 12000, 16000)


def running_costs(command, rate, seconds):
    with Rig(command, rate) as rig:
        before = rig.cpu_seconds()
        rig.play(seconds)
        median, tail = np.percentile(rig.latencies, [50, 99]) * 1e6
        cpu = (rig.cpu_seconds() - before) / len(rig.latencies) * 1e6
        return {
            (f"CPU per tick at {rate} Hz (µs)", 0.4): cpu,
            (f"latency at {rate} Hz, median (µs)", 1.0): median,
            (f"latency at {rate} Hz, 99th percentile (µs)", 1.0): tail,
            ("memory (MB)", 1.5): rig.megabytes(),
            ("time to first output (ms)", 1.5): rig.time_to_first_output * 1e3,
        }


def keeps_up(command, rate, seconds):
    """No tick is lost, and the queue is not what hides a backlog."""
    with Rig(command, rate) as rig:
        lost, kept = rig.play(seconds)
        return not lost and kept > 0.99 * rate and np.median(rig.latencies[-100:]) < 0.05


def highest_rate(command, seconds):
    """Find it with short runs, then step down until a long one holds."""
    low, high = 0, len(RATES)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if keeps_up(command, RATES[middle], 2) else (low, middle)
    return next((rate for rate in RATES[:low][::-1] if keeps_up(command, rate, seconds)), 0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--short", action="store_true", help="one short run of each measurement")
    short = parser.parse_args().short
    runs = defaultdict(list)
    for rate in (286, 1000):
        for _ in range(1 if short else 3):  # by turns, so that both meet the same machine
            ours, plain = (running_costs(node, rate, 3 if short else 5) for node in (NODE, PLAIN))
            for row in ours:
                runs[row].append((ours[row], plain[row]))
    print("| what | this node | plain node | ratio | target |\n| --- | --- | --- | --- | --- |")
    for (what, target), pairs in sorted(runs.items(), key=lambda row: row[0][1]):
        ours, plain = np.median(pairs, axis=0)
        print(f"| {what} | {ours:.0f} | {plain:.0f} | {ours / plain:.2f} | at most {target} |")
    seconds = 3 if short else 30
    ours, plain = (highest_rate(node, seconds) for node in (NODE, PLAIN))
    ratio = f"{ours / plain:.2f}" if plain else ""
    what = f"highest rate with no tick lost in {seconds} s (Hz)"
    print(f"| {what} | {ours} | {plain} | {ratio} | above 1, and 5000 Hz |")


if __name__ == "__main__":
    keeper = start_ros()
    main()
