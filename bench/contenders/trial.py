"""One trial of pyarrow or polars: trial.py TASK_AS_JSON. It prints its measures and its answer as JSON.

A work is `(task, restart) -> answer`. It calls `restart()` after any set-up that is not to be measured.
"""

import json
import resource
import sys
import time
from importlib import import_module
from urllib.request import urlopen

task = json.loads(sys.argv[1])


class WithoutPandas:
    """Where pandas is installed, pyarrow imports it on first use, and would be charged for that."""

    @staticmethod
    def find_spec(name: str, *_: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)


def traffic() -> dict:
    """The server's counts since it was last asked."""
    return json.load(urlopen(f"{task['server']}/_stats")) if task["server"] else {}


def measure(work) -> dict:
    def restart() -> None:
        nonlocal start
        traffic()
        start = time.perf_counter()

    start = time.perf_counter()
    answer = work(task, restart)
    ms = (time.perf_counter() - start) * 1000
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return {"ms": ms, "peak": peak, **traffic(), "answer": answer}


sys.meta_path.insert(0, WithoutPandas)
work = import_module(f"with_{task['library']}").WORKS[task["work"]]
cold = measure(work)
print(json.dumps({**cold, "warm": measure(work) if cold["ms"] < task["warmUnderMs"] else None}))
