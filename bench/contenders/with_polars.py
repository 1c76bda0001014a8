import polars as pl

BATCH_ROWS = 65_536


def consume(query: pl.LazyFrame, task: dict) -> list:
    # Collected first, or polars would read only the column that is summed.
    frame = query.collect()
    return [frame.height, frame[task["sum"]].cast(pl.Float64).sum()]


def source(task: dict, columns: list | None = None) -> pl.LazyFrame:
    if not task["input"].endswith(".arrows"):
        return pl.scan_ipc(task["input"])
    # polars has no lazy reader of streams. It downloads all of one, and decodes only what is asked for.
    rows = task.get("offset", 0) + task["limit"] if "limit" in task else None
    return pl.read_ipc_stream(task["input"], columns=columns, n_rows=rows).lazy()


def scan(task: dict) -> list:
    query = source(task, task.get("columns"))
    if "where" in task:
        query = query.filter(**task["where"])
    if "columns" in task:
        query = query.select(task["columns"])
    if "limit" in task:
        query = query.slice(task.get("offset", 0), task["limit"])
    return consume(query, task)


def first_batch(task: dict) -> list:
    return consume(pl.scan_ipc(task["input"]).head(BATCH_ROWS), task)


def count(task: dict) -> list:
    return [source(task, [0]).select(pl.len()).collect().item()]


# polars keeps nothing between queries, so its next page is another scan.
def write(task: dict) -> list:
    frame = pl.read_ipc(task["input"])
    frame.write_ipc(task["output"], compression=task["compression"])
    return [frame.height]


WORKS = {"write": write, "scan": scan, "nextPage": scan, "firstBatch": first_batch, "count": count}
