"""One trial of pyarrow or polars: trial.py TASK_AS_JSON. It prints its measures and its answer as JSON."""

import json
import resource
import sys
import time
from importlib import import_module
from urllib.request import urlopen

task = json.loads(sys.argv[1])


def traffic() -> dict:
    """The server's counts since it was last asked."""
    return json.load(urlopen(f"{task['server']}/_stats")) if task["server"] else {}


work = import_module(f"with_{task['library']}").WORKS[task["work"]]
work({**task, "input": task["warmUp"]})
traffic()
start = time.perf_counter()
answer = work(task)
ms = (time.perf_counter() - start) * 1000
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(json.dumps({"ms": ms, "peak": peak, **traffic(), "answer": answer}))
