"""What is stored of a run, and how far two such records differ.

As a script, it shows what has changed in each run, and stores the runs that have changed.
"""

import json
from pathlib import Path

import numpy as np
from reference_runs import RUNS

FOLDER = Path(__file__).parent / "outputs"
ROWS = 16  # an estimate depends on all earlier ones, so a few rows show a change anywhere

# Another compiler or processor rounds differently. No change of method is as small as this.
ROUNDING = {
    "attitude": 1e-6,  # degrees
    "bias": 1e-9,  # rad/s
    "p_diagonal": 1e-6,  # of each variance
    "covariance": 1e-6,  # of its largest entry
    "flags": 0,  # changes that only one of the two has
    "notices": 0,  # the same
}


def record(result):
    rows = np.linspace(0, len(result.flags) - 1, ROWS).astype(int)
    changes = np.flatnonzero(np.diff(result.flags, prepend=-1))
    return {
        "quaternion": result.quaternion[rows].tolist(),
        "bias": result.bias[rows].tolist(),
        "p_diagonal": result.p_diagonal[rows].tolist(),
        "covariance": [matrix[np.triu_indices(3)].tolist() for matrix in result.covariance[rows]],
        "flags": [[int(row), int(result.flags[row])] for row in changes],
        "notices": [notice.code for notice in result.notices],
    }


def differences(old, new):
    def gap(name):
        return np.abs(np.subtract(new[name], old[name]))

    def unshared(name):
        return len(set(map(str, old[name])) ^ set(map(str, new[name])))

    return {
        # The angle between them while that is small, but a wrong sign or length shows too.
        "attitude": np.degrees(2 * np.linalg.norm(gap("quaternion"), axis=1)).max(),
        "bias": gap("bias").max(),
        "p_diagonal": (gap("p_diagonal") / np.maximum(old["p_diagonal"], 1e-30)).max(),
        "covariance": (gap("covariance").max(axis=1) / np.max(old["covariance"], axis=1)).max(),
        "flags": unshared("flags"),
        "notices": unshared("notices"),
    }


def beyond_rounding(old, new):
    return {name: gap for name, gap in differences(old, new).items() if not gap <= ROUNDING[name]}


def load(name):
    return json.loads((FOLDER / f"{name}.json").read_text())


def store(name, new):
    """One row to a line, so that a diff can be read."""
    parts = []
    for key, rows in json.loads(json.dumps(new), parse_float=_to_twelve_digits).items():
        parts.append(f'"{key}": [\n' + ",\n".join(map(json.dumps, rows)) + "\n]")
    (FOLDER / f"{name}.json").write_text("{\n" + ",\n".join(parts) + "\n}\n")


def _to_twelve_digits(text):
    return float(f"{float(text):.12g}")


def renew():
    print(f"{'largest change':24}", *(f"{name:>10}" for name in ROUNDING))
    for name, run in RUNS.items():
        new = record(run.result())
        old = load(name) if (FOLDER / f"{name}.json").exists() else None
        gaps = differences(old, new).values() if old else []
        renewed = old is None or beyond_rounding(old, new)
        if renewed:
            store(name, new)
        print(f"{name:24}", *(f"{gap:10.2g}" for gap in gaps), "stored" if renewed else "")


if __name__ == "__main__":
    renew()
