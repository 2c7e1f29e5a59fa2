"""Time and peak memory of check, calibrate and the report, on long simulated recordings.

    python benchmarks/analysis_memory.py [MINUTES ...]

Each runs in a process of its own on a 1 kHz recording that is made as it is read, beside the
estimator alone on the same input.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from scalar_attitude import Estimator
from scalar_attitude.recordings.feeding import feed
from scalar_attitude.recordings.simulator import simulate

TASKS = ("estimator alone", "check", "calibrate", "report")


def measure(task: str, minutes: int) -> tuple[float, float]:
    minute = simulate("handheld", rate=1000.0, duration=60.0)

    def chunks():
        for index in range(minutes):
            yield from replace(minute, t=minute.t + 60.0 * index).chunks()

    start = time.process_time()
    if task == "check":
        from scalar_attitude.analysis.check.checklist import check

        check(chunks, {})
    elif task == "calibrate":
        from scalar_attitude.analysis.check.checklist import calibrate

        calibrate(chunks(), {})
    elif task == "report":
        from scalar_attitude.analysis.plotting.report import RunSummary

        estimator, summary = Estimator(), RunSummary()
        for chunk in chunks():
            summary.add(chunk, feed(estimator, chunk), estimator)
        with tempfile.TemporaryDirectory() as folder:
            summary.save_report(Path(folder, "report.html"))
    else:
        estimator = Estimator()
        for chunk in chunks():
            feed(estimator, chunk)
    return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    for minutes in [int(argument) for argument in sys.argv[1:]] or [6, 60]:
        for task in TASKS:
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                seconds, megabytes = pool.apply(measure, (task, minutes))
            print(
                f"{minutes:4} min  {task:16}{seconds:6.1f} s of CPU {megabytes:5.0f} MB", flush=True
            )


if __name__ == "__main__":
    main()
