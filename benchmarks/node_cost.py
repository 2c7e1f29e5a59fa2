"""The node's CPU, latency, top rate, memory and start-up time, beside another node's.

Takes about five minutes, or one with --short. Run it on a quiet machine.
"""

import argparse
import shlex
from collections import defaultdict
from contextlib import ExitStack

import numpy as np
from node_rig import NODE, OTHER_OUTPUTS, PLAIN, Rig, play, start_ros

RATES = (1000, 1500, 2000, 3000, 4000, 5000, 6000, 8000, 10000, 12000, 16000)
WARM_UP = 1.0  # s


def running_costs(nodes, rate, seconds):
    """A row of figures for each node, which is given as its command and its further outputs."""
    with ExitStack() as stack:
        rigs = [stack.enter_context(Rig(command, rate, outputs)) for command, outputs in nodes]
        play(rigs, WARM_UP)
        before = [rig.cpu_seconds() for rig in rigs]
        play(rigs, seconds)
        return [figures(rig, rig.cpu_seconds() - t) for rig, t in zip(rigs, before, strict=True)]


def figures(rig, cpu_seconds):
    median, tail = np.percentile(rig.latencies, [50, 99]) * 1e6
    return {
        f"CPU per tick at {rig.rate} Hz (µs)": cpu_seconds / len(rig.latencies) * 1e6,
        f"latency at {rig.rate} Hz, median (µs)": median,
        f"latency at {rig.rate} Hz, 99th percentile (µs)": tail,
        "memory (MB)": rig.megabytes(),
        "time to first output (ms)": rig.time_to_first_output * 1e3,
    }


def keeps_up(command, rate, seconds):
    """No tick is lost, and the queue is not what hides a backlog."""
    with Rig(command, rate) as rig:
        play([rig], WARM_UP)
        lost, kept = play([rig], seconds)
        return not lost and kept > 0.99 * rate and np.median(rig.latencies[-100:]) < 0.05


def highest_rate(command, seconds):
    """Find it with short runs, then step down until a long one holds."""
    low, high = 0, len(RATES)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if keeps_up(command, RATES[middle], 2) else (low, middle)
    return next((rate for rate in RATES[:low][::-1] if keeps_up(command, rate, seconds)), 0)


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--peer",
        metavar="COMMAND",
        type=shlex.split,
        help="starts a node that answers imu/data_raw on imu/data; default: a plain rclpy node",
    )
    parser.add_argument(
        "--outputs",
        nargs="+",
        default=(),
        choices=OTHER_OUTPUTS,
        help="subscribe to these of this node too",
    )
    parser.add_argument("--short", action="store_true", help="few and short runs")
    return parser.parse_args()


def print_row(what, ours, peers):
    print(f"| {what} | {ours:.0f} | {peers:.0f} | {f'{ours / peers:.2f}' if peers else ''} |")


def main(arguments):
    nodes, short = (NODE, arguments.peer or PLAIN), arguments.short
    runs = defaultdict(list)
    for rate in (286, 1000):
        for run in range(2 if short else 8):
            order = -1 if run % 2 else 1  # each is started first as often as the other
            pair = [(NODE, arguments.outputs), (nodes[1], ())][::order]
            ours, peers = running_costs(pair, rate, 4)[::order]
            for row in ours:
                runs[row].append((ours[row], peers[row]))
    print("| what | this node | peer | ratio |\n| --- | --- | --- | --- |")
    for what, pairs in sorted(runs.items()):
        print_row(what, *np.median(pairs, axis=0))
    seconds = 3 if short else 30
    what = f"highest rate with no tick lost in {seconds} s (Hz)"
    print_row(what, *(highest_rate(node, seconds) for node in nodes))


if __name__ == "__main__":
    arguments = parse_arguments()
    keeper = start_ros()
    main(arguments)
