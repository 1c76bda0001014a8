"""Writes streams whose dictionaries change into a folder, each with the rows that pyarrow reads from it as JSON."""

import json
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa

BATCHES, ROWS = 24, 100
rng = np.random.default_rng(1)


def coded(values: pa.Array, rows: int) -> pa.DictionaryArray:
    return pa.DictionaryArray.from_arrays(pa.array(rng.integers(0, len(values), rows), pa.int32()), values)


def batch(number: int, nested: bool) -> pa.RecordBatch:
    # The words grow for six batches, and then start again.
    words = pa.array([f"word {number // 6}.{at}" for at in range(3 + 2 * (number % 6))])
    columns = {"id": np.arange(number * ROWS, (number + 1) * ROWS, dtype="int32"), "word": coded(words, ROWS)}
    if nested:
        items = coded(pa.array([f"item {number // 2}.{at}" for at in range(3)]), 4)
        columns["lists"] = coded(pa.ListArray.from_arrays([0, 1 + number % 2, 4], items), ROWS)
    return pa.record_batch({**columns, "cargo": [rng.bytes(rng.integers(200, 700)) for _ in range(ROWS)]})


WRITERS = {
    "nested": {},
    "legacy": {"use_legacy_format": True, "metadata_version": pa.ipc.MetadataVersion.V4},
    "zstd": {"compression": "zstd"},
    "deltas": {"emit_dictionary_deltas": True},
}

for name, options in WRITERS.items():
    path = Path(sys.argv[1], f"{name}.arrows")
    batches = [batch(number, nested=name != "deltas") for number in range(BATCHES)]
    with pa.ipc.new_stream(str(path), batches[0].schema, options=pa.ipc.IpcWriteOptions(**options)) as writer:
        for each in batches:
            writer.write_batch(each)
    rows = [row for each in pa.ipc.open_stream(str(path)) for row in each.drop_columns(["cargo"]).to_pylist()]
    path.with_suffix(".json").write_text(json.dumps(rows))
