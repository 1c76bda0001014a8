"""Other software's side of readers.test.ts.

readers.py make FOLDER SEED...  writes the inputs: a folder of three files for each seed, and the files of `make_noted`.
readers.py READER CASES.json    compares what READER reads from each output with pyarrow's answer from the inputs.
readers.py noted FOLDER         prints what pandas and polars make of the outputs of `make_noted`.
"""

import json
import random
import sys
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

WORDS = ["", "a", "card", "naïve café", "東京", "more than twelve bytes"]
CELLS = {
    pa.bool_(): lambda r: r.random() < 0.5,
    pa.int8(): lambda r: r.randint(-128, 127),
    pa.uint32(): lambda r: r.getrandbits(32),
    pa.int64(): lambda r: r.getrandbits(50),
    pa.float64(): lambda r: r.random(),
    pa.string(): lambda r: r.choice(WORDS) + str(r.getrandbits(20)),
    pa.large_string(): lambda r: r.choice(WORDS),
    pa.binary(): lambda r: r.randbytes(r.randint(0, 20)),
    pa.date32(): lambda r: date(2020, 1, 1) + timedelta(r.randint(0, 999)),
    pa.timestamp("us"): lambda r: datetime(2020, 1, 1) + timedelta(microseconds=r.getrandbits(45)),
    pa.decimal128(20, 2): lambda r: Decimal(r.getrandbits(60)).scaleb(-2),
    pa.list_(pa.int32()): lambda r: [r.getrandbits(30) for _ in range(r.randint(0, 3))],
    pa.struct([("a", pa.float64()), ("b", pa.string())]): lambda r: {"a": r.random(), "b": r.choice(WORDS)},
    pa.dictionary(pa.int16(), pa.string()): lambda r: r.choice(WORDS) + str(r.randint(0, 9)),
}


def save(table, path, batch_rows=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    with pa.ipc.new_file(path, table.schema) as writer:
        writer.write_table(table, batch_rows)


def make_random(folder, seed):
    """`key` has no repeats, and `x` does not compress. Only the first file promises that it has no nulls."""
    r = random.Random(seed)
    kinds = r.sample(list(CELLS), 9)
    sizes = [r.randint(1, 5), r.randint(100, 400), r.randint(1000, 3000)]
    r.shuffle(sizes)
    keys = iter(r.sample(range(sum(sizes)), sum(sizes)))
    for n, size in enumerate(sizes):
        columns = {"key": pa.array([next(keys) for _ in range(size)]), "x": pa.array([r.random() for _ in range(size)])}
        for i, kind in enumerate(kinds):
            share = r.choice([0, 0.1, 0.9]) if n else 0
            columns[f"c{i}"] = pa.array([None if r.random() < share else CELLS[kind](r) for _ in range(size)], kind)
        schema = pa.schema([pa.field(name, column.type, nullable=n > 0) for name, column in columns.items()])
        save(pa.table(columns, schema), folder / f"{n}.arrow", r.choice([70, 1000, None]))


def make_noted(folder):
    import pandas as pd
    import polars as pl

    years = pd.DataFrame({"v": [30, 10, 20]}, index=pd.RangeIndex(1990, 1993, name="year"))
    save(pa.table(years), folder / "years/0.arrow")
    for n, (dtype, value) in enumerate([("UInt8", 7), ("Int32", -70_000)]):
        save(pa.table(pd.DataFrame({"v": pd.array([value, None], dtype)})), folder / f"dtypes/{n}.arrow")
    (folder / "enums").mkdir()
    for n, values in enumerate([["b", "a"], ["c", "a"]]):
        pl.DataFrame({"v": pl.Series(values, dtype=pl.Enum(values))}).write_ipc(folder / f"enums/{n}.arrow")
    flagged = pl.DataFrame({"v": [1, 2, 3], "w": [3, 2, 1]}).sort("v")
    (folder / "flags").mkdir()
    flagged.lazy().sink_ipc(folder / "flags/0.arrow", _record_batch_statistics=True)


def read_noted(folder):
    import pandas as pd
    import polars as pl

    def labelled(name):
        return [[int(label), int(v)] for label, v in pd.read_feather(folder / name)["v"].items()]

    def is_flagged(name):
        return pl.scan_ipc(folder / name, _record_batch_statistics=True).collect()["v"].flags["SORTED_ASC"]

    dtypes = pd.read_feather(folder / "dtypes.out")["v"]
    return {
        "copiedYears": labelled("copied-years.out"),
        "sortedYears": labelled("sorted-years.out"),
        "dtypes": [str(dtypes.dtype), *map(str, dtypes)],
        "enums": pl.read_ipc(folder / "enums.out")["v"].to_list(),
        "flagged": [is_flagged("copied-flags.out"), is_flagged("sorted-flags.out")],
    }


def expected_of(case):
    tables = [pa.ipc.open_file(path).read_all() for path in sorted(Path(case["input"]).iterdir())]
    table = pa.concat_tables([each.cast(tables[-1].schema) for each in tables])
    if case["query"] == "sorted":
        return table.take(pc.sort_indices(table["key"]))
    return table.filter(pc.less(table["x"], 0.3)) if case["query"] == "filtered" else table


def check_polars(path, expected):
    import polars as pl

    rows = expected.to_pylist()
    assert pl.read_ipc(path).to_dicts() == rows, "whole"
    for start, length in [(0, 2), (1, 1), (len(rows) // 2, 150), (len(rows) - 3, 3)]:
        assert pl.scan_ipc(path).slice(start, length).collect().to_dicts() == rows[start : start + length], f"from {start}"


def check_pandas(path, expected):
    import pandas as pd

    pd.testing.assert_frame_equal(pd.read_feather(path), expected.to_pandas(), check_exact=True, check_categorical=False)


def check_datafusion(path, expected):
    from datafusion import SessionConfig, SessionContext

    context = SessionContext(SessionConfig().with_target_partitions(1))
    context.sql(f"create external table t stored as arrow location '{path}'").collect()
    assert [row for batch in context.table("t").collect() for row in batch.to_pylist()] == expected.to_pylist()


def check(reader, cases):
    """For each case, "equal" or what went wrong."""
    for case in cases:
        try:
            globals()[f"check_{reader}"](case["output"], expected_of(case))
            yield "equal"
        except BaseException as error:  # a panic in Rust is no Exception
            yield f"{case['output']}: {error!r}"[:500]


command, path, *seeds = sys.argv[1:]
if command == "make":
    for seed in seeds:
        make_random(Path(path) / seed, int(seed))
    make_noted(Path(path))
elif command == "noted":
    print(json.dumps(read_noted(Path(path))))
else:
    print(json.dumps(list(check(command, json.loads(Path(path).read_text())))))
