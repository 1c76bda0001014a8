import operator
from functools import cache, reduce

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds
import pyarrow.parquet as pq
from common import BATCH_ROWS, keys_of, measures_of, random_rows
from pyarrow.fs import LocalFileSystem, S3FileSystem

# Enough to have every batch in flight at once; the defaults are 8 and 16.
READS_IN_FLIGHT = 32
pa.set_io_thread_count(READS_IN_FLIGHT)
READ_AHEAD = {"batch_readahead": READS_IN_FLIGHT, "fragment_readahead": READS_IN_FLIGHT}
STREAM_BUFFER_BYTES = 32 << 20
OPERATORS = {"$eq": operator.eq, "$gte": operator.ge, "$like": pc.match_like}


@cache
def store(server: str) -> S3FileSystem:
    """pyarrow has no HTTP reader, but the range server passes for S3."""
    return S3FileSystem(endpoint_override=server, anonymous=True, region="us-east-1")


def key(task: dict) -> str:
    return "b/" + task["file"].rstrip("/")


def open_file(task: dict) -> pa.RecordBatchFileReader:
    if task["server"]:
        return pa.ipc.open_file(store(task["server"]).open_input_file(key(task)))
    # Mapped pages count as resident memory.
    return pa.ipc.open_file((pa.OSFile if task.get("show") == "peak" else pa.memory_map)(task["input"]))


def dataset(task: dict) -> ds.Dataset:
    if not task["server"]:
        return ds.dataset(task["input"], format="ipc", filesystem=LocalFileSystem(use_mmap=True))
    file_format = "parquet" if task["file"].endswith(".parquet") else "ipc"
    return ds.dataset(key(task), format=file_format, filesystem=store(task["server"]))


def condition(task: dict) -> pc.Expression | None:
    tests = [
        OPERATORS[name](pc.field(column), operand)
        for column, operands in task.get("where", {}).items()
        for name, operand in operands.items()
    ]
    return reduce(operator.and_, tests) if tests else None


def is_stream(task: dict) -> bool:
    return task["file"].endswith(".arrows")


def stream_batches(task: dict):
    """A stream is read from its start. Without a buffer, each header and each body would be a request."""
    return pa.ipc.open_stream(store(task["server"]).open_input_stream(key(task), buffer_size=STREAM_BUFFER_BYTES))


def rest_of_batch(task: dict, row: int) -> pa.RecordBatch:
    """From `row` to the end of its batch, with no later batch read, and of a file no earlier one."""
    if not is_stream(task):
        return open_file(task).get_batch(row // BATCH_ROWS).slice(row % BATCH_ROWS)
    for batch in stream_batches(task):
        if row < batch.num_rows:
            return batch.slice(row)
        row -= batch.num_rows
    raise IndexError(row)


def last_rows(task: dict) -> pa.Table:
    """It is told that the column is sorted, and so reads only the last row group."""
    file = pq.ParquetFile(key(task), filesystem=store(task["server"]), pre_buffer=True)
    table = file.read_row_group(file.num_row_groups - 1)
    return table.slice(table.num_rows - task["limit"])


def consume(batches, task: dict) -> list:
    rows = total = 0
    for batch in batches:
        if task.get("validate"):
            batch.validate(full=True)
        rows += batch.num_rows
        total += pc.sum(batch[task["sum"]]).as_py() or 0
    return [rows, total]


def scan(task: dict, _restart) -> list:
    if "last" in task:
        return consume([last_rows(task)], task)
    if "limit" in task:
        return consume([rest_of_batch(task, task.get("offset", 0)).slice(0, task["limit"])], task)
    if is_stream(task):
        return consume(stream_batches(task), task)
    if task["server"] or "where" in task:
        return consume([dataset(task).to_table(task.get("columns"), condition(task), **READ_AHEAD)], task)
    reader = open_file(task)
    one_by_one = (reader.get_batch(i) for i in range(reader.num_record_batches))
    return consume(one_by_one if task.get("release") else [reader.read_all()], task)


def first_batch(task: dict, _restart) -> list:
    return consume([open_file(task).get_batch(0)], task)


def next_page(task: dict, restart) -> list:
    """The batch that was fetched for one page holds the next too."""
    limit = task["limit"]
    batch = rest_of_batch(task, task["offset"] - limit)
    consume([batch.slice(0, limit)], task)
    restart()
    return consume([batch.slice(limit, limit)], task)


def count(task: dict, _restart) -> list:
    if is_stream(task):
        return [sum(batch.num_rows for batch in stream_batches(task))]
    # count_rows() fetches every batch in turn, and takes several times as long as reading one narrow column.
    return [dataset(task).to_table([task["narrowest"]], **READ_AHEAD).num_rows]


def take(task: dict, restart) -> list:
    rows = pa.array(random_rows(task["count"], task["among"]))
    restart()
    return consume([open_file(task).read_all().take(rows)], task)


def take_from_open(task: dict, restart) -> list:
    count, times = task["count"], task["times"]
    rows = pa.array(random_rows(2 * times * count, task["among"]))
    table = open_file(task).read_all()
    taken = []
    for i in range(2 * times):
        if i == times:
            restart()
        taken.append(table.take(rows.slice(i * count, count)))
    ids = pc.struct_field(pa.concat_tables(taken)["user"], "id")
    return [len(ids), pc.sum(ids).as_py()]


def write(task: dict, _restart) -> list:
    reader = open_file(task)
    options = pa.ipc.IpcWriteOptions(compression=task["compression"])
    rows = 0
    with pa.ipc.new_file(task["output"], reader.schema, options=options) as writer:
        for i in range(reader.num_record_batches):
            batch = reader.get_batch(i)
            writer.write_batch(batch)
            rows += batch.num_rows
    return [rows]


def aggregate(task: dict, _restart) -> list:
    """The groups come in the order of their keys, as every contender's do."""
    keys, measures = keys_of(task["query"]), measures_of(task["query"])
    by = [column for column, _ in keys]
    columns = list(dict.fromkeys(by + [column for _, _, column in measures if column]))
    table = dataset(task).to_table(columns, **READ_AHEAD) if task["server"] else open_file(task).read_all().select(columns)
    for position, (column, bucket) in enumerate(keys):
        if bucket:
            table = table.set_column(position, column, pc.floor_temporal(table[column], unit=bucket))
    functions = {"sum": "sum", "mean": "mean", "countDistinct": "count_distinct"}
    groups = table.group_by(by).aggregate([(column, functions[kind]) if column else ([], "count_all") for _, kind, column in measures])
    # A table cannot be sorted by dictionary columns.
    plain = [field.with_type(getattr(field.type, "value_type", field.type)) for field in groups.schema]
    if by:
        groups = groups.cast(pa.schema(plain)).sort_by([(column, "ascending") for column in by])
    return [groups.num_rows, *(pc.sum(column).as_py() for column in groups.columns[len(by):])]


WORKS = {"scan": scan, "firstBatch": first_batch, "nextPage": next_page, "count": count, "take": take, "write": write,
         "aggregate": aggregate, "takeFromOpen": take_from_open}
