import polars as pl

BATCH_ROWS = 65_536


def consume(query: pl.LazyFrame, task: dict) -> list:
    # Collected first, or polars would read only the column that is summed.
    frame = query.collect()
    return [frame.height, frame[task["sum"]].cast(pl.Float64).sum()]


def scan(task: dict) -> list:
    query = pl.scan_ipc(task["input"])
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
    return [pl.scan_ipc(task["input"]).select(pl.len()).collect().item()]


# polars keeps nothing between queries, so its next page is another scan.
WORKS = {"scan": scan, "nextPage": scan, "firstBatch": first_batch, "count": count}
