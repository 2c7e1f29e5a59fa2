"""The node's resident memory over two million ticks, sent as fast as it answers them."""

import argparse
import time

from node_rig import NODE, OTHER_OUTPUTS, Rig, start_ros

IN_FLIGHT = 100
READINGS = 10


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ticks", type=int, default=2_000_000)
    ticks = parser.parse_args().ticks
    print("| ticks | memory (MB) |\n| --- | --- |")
    with Rig(NODE, 1000, OTHER_OUTPUTS) as rig:
        for reading in range(1, READINGS + 1):
            while rig.answered < ticks * reading / READINGS:
                expected, deadline = rig.answered + IN_FLIGHT, time.monotonic() + 1.0
                for _ in range(IN_FLIGHT):
                    rig.send()
                while rig.answered < expected and time.monotonic() < deadline:
                    time.sleep(0.001)
                    rig.receive()
                rig.latencies.clear()
            print(f"| {rig.answered} | {rig.megabytes():.1f} |", flush=True)


if __name__ == "__main__":
    keeper = start_ros()
    main()
