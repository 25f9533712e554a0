"""How long the command takes, against importing the libraries that it stands on."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

from benchmarks.measure import Row, best_times


def rows() -> Iterator[Row]:
    commands = (
        ["-m", "equilibrium", "run", "halliwell/exhibit-11"],
        ["-c", "import scipy.optimize, pandas"],
    )
    run = partial(subprocess.run, check=True, capture_output=True)
    ours, imports = best_times(*(partial(run, [sys.executable, *c]) for c in commands), repeats=7)
    measure = "time / importing scipy.optimize and pandas"
    yield Row("Run exhibit 11", measure, ours / imports, at_most=1.5, detail=f"{ours:.2f} s")
