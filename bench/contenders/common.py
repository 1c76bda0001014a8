"""What the Python contenders share."""

# Of the corpus's files. No footer records it, so a peer that is told it saves reading headers.
BATCH_ROWS = 65_536


def random_rows(count: int, among: int):
    """The same row numbers as `randomRows` in common.mjs."""
    import numpy as np

    mixed = np.arange(count, dtype=np.uint32) * np.uint32(0x9E3779B1)
    mixed = (mixed ^ (mixed >> 15)) * np.uint32(0x85EBCA6B)
    return (mixed ^ (mixed >> 13)) % np.uint32(among)


def keys_of(query: dict) -> list:
    """The `by` of an aggregate query, as pairs of a column and its bucket."""
    return [(key, None) if isinstance(key, str) else (key["column"], key["bucket"]) for key in query.get("by", [])]


def measures_of(query: dict) -> list:
    """Its `compute`, as triples of a name, a kind and a column."""
    return [
        (name, *(("count", None) if measure == "count" else next(iter(measure.items()))))
        for name, measure in query.get("compute", {}).items()
    ]
