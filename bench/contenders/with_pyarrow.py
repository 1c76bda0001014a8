from functools import cache

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds
from pyarrow.fs import S3FileSystem

# Enough to have every batch in flight at once; the defaults are 8 and 16.
READS_IN_FLIGHT = 32
pa.set_io_thread_count(READS_IN_FLIGHT)
STREAM_BUFFER_BYTES = 32 << 20


@cache
def store(server: str) -> S3FileSystem:
    """pyarrow has no HTTP reader, but the range server passes for S3."""
    return S3FileSystem(endpoint_override=server, anonymous=True, region="us-east-1")


def key(task: dict) -> str:
    return "b/" + task["input"].rsplit("/", 1)[1]


def open_file(task: dict) -> pa.RecordBatchFileReader:
    file = store(task["server"]).open_input_file(key(task)) if task["server"] else pa.memory_map(task["input"])
    return pa.ipc.open_file(file)


def dataset(task: dict) -> ds.Dataset:
    return ds.dataset(key(task), format="ipc", filesystem=store(task["server"]))


def is_stream(task: dict) -> bool:
    return task["input"].endswith(".arrows")


def stream_batches(task: dict):
    """A stream is read from its start. Without a buffer, each header and each body would be a request."""
    return pa.ipc.open_stream(store(task["server"]).open_input_stream(key(task), buffer_size=STREAM_BUFFER_BYTES))


def stream_window(task: dict):
    """The task's rows, with nothing read after the last of them."""
    skip, left = task["offset"], task["limit"]
    for batch in stream_batches(task):
        window = batch.slice(min(skip, batch.num_rows), left)
        skip, left = max(0, skip - batch.num_rows), left - window.num_rows
        yield window
        if left == 0:
            return


def consume(batches, task: dict) -> list:
    rows = total = 0
    for batch in batches:
        if task.get("validate"):
            batch.validate(full=True)
        rows += batch.num_rows
        total += pc.sum(batch[task["sum"]]).as_py() or 0
    return [rows, total]


def scan(task: dict) -> list:
    if is_stream(task):
        return consume(stream_window(task) if "offset" in task else stream_batches(task), task)
    if not task["server"]:
        reader = open_file(task)
        one_by_one = (reader.get_batch(i) for i in range(reader.num_record_batches))
        return consume(one_by_one if task.get("release") else [reader.read_all()], task)
    if "offset" in task:
        head = dataset(task).head(task["offset"] + task["limit"], batch_readahead=READS_IN_FLIGHT)
        return consume([head.slice(task["offset"])], task)
    if "limit" in task:
        return consume([open_file(task).get_batch(0).slice(0, task["limit"])], task)
    condition = next((pc.field(name) == value for name, value in task.get("where", {}).items()), None)
    return consume([dataset(task).to_table(task.get("columns"), condition, batch_readahead=READS_IN_FLIGHT)], task)


def first_batch(task: dict) -> list:
    return consume([open_file(task).get_batch(0)], task)


def count(task: dict) -> list:
    if is_stream(task):
        return [sum(batch.num_rows for batch in stream_batches(task))]
    # count_rows() fetches every batch in turn, and takes several times as long as reading one narrow column.
    return [dataset(task).to_table(["shared"], batch_readahead=READS_IN_FLIGHT).num_rows]


def write(task: dict) -> list:
    reader = open_file(task)
    options = pa.ipc.IpcWriteOptions(compression=task["compression"])
    rows = 0
    with pa.ipc.new_file(task["output"], reader.schema, options=options) as writer:
        for i in range(reader.num_record_batches):
            batch = reader.get_batch(i)
            writer.write_batch(batch)
            rows += batch.num_rows
    return [rows]


WORKS = {"write": write, "scan": scan, "firstBatch": first_batch, "count": count}
