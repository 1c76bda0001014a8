import polars as pl
from common import BATCH_ROWS, keys_of, measures_of, random_rows

OPERATORS = {
    "$eq": lambda column, value: column == value,
    "$gte": lambda column, value: column >= value,
    "$like": lambda column, pattern: column.str.contains(pattern.strip("%"), literal=True),
}


def consume(frames, task: dict) -> list:
    """Takes collected frames, or polars would read only the column that is summed."""
    rows = total = 0
    for frame in frames:
        rows += frame.height
        column = frame[task["sum"]]
        total += (column if column.dtype == pl.Float64 else column.cast(pl.Float64)).sum()
    return [rows, total]


def source(task: dict, columns: list | None = None) -> pl.LazyFrame:
    address = task["input"]
    if address.startswith("s3:"):
        options = {"aws_endpoint_url": task["server"], "aws_region": "us-east-1", "aws_skip_signature": "true"}
        return pl.scan_ipc(f"{address}**/*.arrow", storage_options=options, credential_provider=None)
    if address.endswith(".parquet"):
        return pl.scan_parquet(address)
    if address.endswith(".arrow"):
        return pl.scan_ipc(address)
    # polars has no lazy reader of streams. It downloads all of one, and decodes only what is asked for.
    rows = task.get("offset", 0) + task["limit"] if "limit" in task else None
    return pl.read_ipc_stream(address, columns=columns, n_rows=rows).lazy()


def mapped(task: dict) -> pl.DataFrame:
    """For a whole uncompressed file on disk this beats scan_ipc, with a filter or without."""
    columns = [*task["columns"], *task.get("where", {})] if "columns" in task else None
    return pl.read_ipc(task["input"], columns=columns, memory_map=True)


def scan(task: dict, _restart) -> list:
    query = source(task, task.get("columns")) if task["server"] or task.get("release") else mapped(task).lazy()
    for name, tests in task.get("where", {}).items():
        for operator, operand in tests.items():
            query = query.filter(OPERATORS[operator](pl.col(name), operand))
    if "columns" in task:
        query = query.select(task["columns"])
    if "last" in task:
        # top_k fetches the whole file. It is told that the column is sorted instead.
        query = query.tail(task["limit"])
    elif "limit" in task:
        query = query.slice(task.get("offset", 0), task["limit"])
    return consume(query.collect_batches() if task.get("release") and not task["server"] else [query.collect()], task)


def first_batch(task: dict, _restart) -> list:
    return consume([source(task).head(BATCH_ROWS).collect()], task)


def next_page(task: dict, restart) -> list:
    """polars keeps its connections between queries, and no data."""
    scan({**task, "offset": task["offset"] - task["limit"]}, restart)
    restart()
    return scan(task, restart)


def count(task: dict, _restart) -> list:
    return [source(task, [0]).select(pl.len()).collect().item()]


def take(task: dict, restart) -> list:
    rows = pl.Series(random_rows(task["count"], task["among"]))
    restart()
    return consume([mapped(task)[rows]], task)


def write(task: dict, _restart) -> list:
    frame = mapped(task)
    frame.write_ipc(task["output"], compression=task["compression"])
    return [frame.height]


def aggregate(task: dict, _restart) -> list:
    """The groups come in the order of their keys, as every contender's do."""
    keys, measures = keys_of(task["query"]), measures_of(task["query"])
    columns = list(dict.fromkeys([column for column, _ in keys] + [column for _, _, column in measures if column]))
    rows = source(task) if task["server"] else mapped({**task, "columns": columns}).lazy()
    methods = {"sum": "sum", "mean": "mean", "countDistinct": "n_unique"}
    computed = [
        (getattr(pl.col(column), methods[kind])() if column else pl.len()).alias(name) for name, kind, column in measures
    ]
    by = [pl.col(column).dt.truncate({"day": "1d"}[bucket]) if bucket else pl.col(column) for column, bucket in keys]
    if not by:
        groups = rows.select(computed).collect()
    else:
        unsorted = rows.group_by(by).agg(computed) if computed else rows.select(by).unique()
        groups = unsorted.sort([column for column, _ in keys]).collect()
    return [groups.height, *(groups[name].sum() for name, _, _ in measures)]


WORKS = {"scan": scan, "firstBatch": first_batch, "nextPage": next_page, "count": count, "take": take, "write": write,
         "aggregate": aggregate}
