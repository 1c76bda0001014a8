"""Writes lakes whose column `x` changes type from file to file, each beside pyarrow's permissive concatenation of it."""
import sys
from decimal import Decimal as D
from pathlib import Path

import numpy as np
import pyarrow as pa

NAN, INF = float("nan"), float("inf")
INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]


def extremes(name, most=2**63 - 1):
    limits = np.iinfo(name)
    return pa.array([max(limits.min, -most - 1), None, min(limits.max, most)], name)


def struct(**members):
    return pa.struct(list(members.items()))


def halves(*values):
    return pa.array(np.array(values, np.float16))


i8, i32, i64, f32, f64, text = pa.int8(), pa.int32(), pa.int64(), pa.float32(), pa.float64(), pa.string()
a = pa.array

# pyarrow can concatenate these.
LAKES = {f"{p}-{q}": [extremes(p), extremes(q)] for p in INTEGERS for q in INTEGERS if p != q}
LAKES |= {f"{p}-float64": [extremes(p, 2**53 - 1), a([0.5, NAN])] for p in INTEGERS}
LAKES |= {
    "floats": [halves(0.1, -0.0, 65504), a([0.1, NAN, None], f32), a([0.1, -INF])],
    "decimals": [a([D("-999.99"), None], pa.decimal128(5, 2)), a([D("0.12345")], pa.decimal128(6, 5))],
    "wide-decimals": [a([D(-(10**37))], pa.decimal128(38, 0)), a([D("1.0000000001")], pa.decimal256(40, 10))],
    "narrow-decimals": [a([D("-9.5")], pa.decimal32(2, 1)), a([D("123456789.012")], pa.decimal64(12, 3))],
    "decimal-float": [a([D("1.25"), D("-0.50")], pa.decimal128(5, 2)), a([0.1])],
    "timestamps": [a([-1, None, 1_700_000_000], pa.timestamp(unit)) for unit in ("s", "us", "ns", "ms")],
    "zoned": [a([1_700_000_000], pa.timestamp(unit, "Europe/Oslo")) for unit in ("ms", "ns")],
    "times": [a([86399], pa.time32("s")), a([1, None], pa.time32("ms")), a([1], pa.time64("ns"))],
    "durations": [a([-5], pa.duration("s")), a([2**62], pa.duration("us"))],
    "null-first": [a([None, None]), a([None]), a(["x"]), a([None])],
    "empty-lists": [a([[], None]), a([[1, None]], pa.list_(i8)), a([[None]])],
    "lists": [a([[1, None], None, []], pa.list_(i8)), a([[2**40]], pa.large_list(i64))],
    "fixed-lists": [a([[1, 2], None], pa.list_(f32, 2)), a([[0.1, 4]], pa.list_(f64, 2))],
    "fixed-and-free-lists": [a([[1, 2], None, [3, 4]], pa.list_(i8, 2)), a([[300]], pa.list_(i32))],
    "structs": [
        a([{"a": 1, "b": "p"}, None], struct(a=i8, b=text)),
        a([{"c": [1.5], "a": 300}, None, {}], struct(c=pa.list_(f64), a=i32)),
    ],
    "lists-of-structs": [a([[{"a": 1}, None]], pa.list_(struct(a=i8))), a([[{"b": "q", "a": 0.5}]])],
    "maps": [a([[("k", 1)], None], pa.map_(text, i8)), a([[("k", 300), ("l", None)]], pa.map_(text, i32))],
    "dictionaries": [a([1, None, 1], i8).dictionary_encode(), a([300], i32).dictionary_encode()],
}

# These it cannot, or it would change a value.
hidden = pa.StructArray.from_arrays([a([1, 300], i32)], ["a"], mask=a([False, True]))
OTHERS = {
    "int8-float32": [a([1], i8), a([0.5], f32)],
    "int-decimal": [a([2**63 - 1], i64), a([D("1.5")], pa.decimal128(2, 1))],
    "pandas": [a([1, 2]), a([3.0, None])],
    "fraction": [a([1]), a([2.5])],
    "not-a-number": [a([1]), a([NAN])],
    "widths": [a([5], i8), a([7, 500], pa.int16()), a([2**40])],
    "negative": [a([5], pa.uint64()), a([-1], i8)],
    "past-float": [a([0.5]), a([2**60, 2**53 + 1])],
    "past-int64": [a([-1], i8), a([2**63], pa.uint64())],
    "tenth": [a([0.5], f32), a([0.25, 0.1])],
    "half": [halves(1), a([-0.0, 0.0, 2.5, 2049])],
    "finer": [a([1], pa.timestamp("us")), a([2000, 2001], pa.timestamp("ns"))],
    "far": [a([1], pa.timestamp("ns")), a([253402214400], pa.timestamp("s"))],
    "scale": [a([D("1.5")], pa.decimal128(3, 1)), a([D("1.50"), D("1.55")], pa.decimal128(4, 2))],
    "precision": [a([D("1.5")], pa.decimal128(3, 1)), a([D("99.9"), D("100.0")], pa.decimal128(9, 1))],
    "float-decimal": [a([D("1.5")], pa.decimal128(9, 2)), a([0.1, 3.0, 1e-7])],
    "sizes": [a([[1, 2]], pa.list_(i8, 2)), a([[3, 4], None, [5]], pa.list_(i8))],
    "hidden": [a([{"a": 1}], struct(a=i8)), hidden],
    "unused": [a([1], i8), pa.DictionaryArray.from_arrays(a([0, 0], i8), a([2, 300], i32))],
    "zones": [a([1], pa.timestamp("s", "UTC")), a([2000], pa.timestamp("ms", "Asia/Tokyo"))],
    "zoned-naive": [a([1], pa.timestamp("s", "UTC")), a([1], pa.timestamp("s"))],
    "text-number": [a([["1"]]), a([[1]])],
    "bool8-number": [pa.ExtensionArray.from_storage(pa.bool8(), a([1], i8)), a([1], i32)],
}


def write(path, table):
    path.parent.mkdir(parents=True, exist_ok=True)
    with pa.ipc.new_file(path, table.schema) as writer:
        writer.write_table(table)


out = Path(sys.argv[1])
for name, columns in (LAKES | OTHERS).items():
    tables = [pa.table({"x": column}) for column in columns]
    for index, table in enumerate(tables):
        write(out / name / f"{index}.arrow", table)
    if name in LAKES:
        write(out / "joined" / name, pa.concat_tables(tables, promote_options="permissive").unify_dictionaries())
