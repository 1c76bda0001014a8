"""Checks encoder output against its input, both read by other software: peer.py CASES.json.

A case has `inputs`, `output` and `format`, and may have `rows` (which of the input's rows the output holds), `sameSchema`,
`batchRows`, `footer` (its metadata) and `polars`. It prints, for each case, the readers that agreed and the problems that they found.
"""

import csv
import io
import json
import math
import re
import sys
from base64 import b64decode
from datetime import date
from fractions import Fraction
from functools import cache
from pathlib import Path

import polars as pl
import pyarrow as pa
from pyarrow import types

sys.path.insert(0, str(Path(__file__).parents[2] / "fixtures"))
from expected import format_of, plain, read  # noqa: E402

PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
OLD_INTERVALS = {"month_interval": pa.int32(), "day_time_interval": pa.int64()}
NEWER_TYPES = re.compile(r"large_|_view|run_end_encoded<|decimal(32|64)\(")


def cells_of(schema, batches):
    """The scalars of each column. Two interval types have no Python class, so their bits are read as integers."""
    readable = pa.schema([field.with_type(OLD_INTERVALS.get(str(field.type), field.type)) for field in schema])
    if readable != schema:
        batches = [pa.RecordBatch._import_from_c_capsule(readable.__arrow_c_schema__(), batch.__arrow_c_array__()[1]) for batch in batches]
    return [[cell for batch in batches for cell in batch.column(index)] for index in range(len(schema))]


def values_of(columns):
    return [[repr(plain(cell)) for cell in column] for column in columns]


@cache
def source(paths):
    """The first file's schema, all the batches, and their cells and values by column."""
    files = [read(path) for path in paths]
    columns = [sum(parts, []) for parts in zip(*(cells_of(*file) for file in files))]
    return files[0][0], [batch for _, batches in files for batch in batches], columns, values_of(columns)


def same(actual, expected, what):
    assert actual == expected, f"{what}: {str(actual)[:300]} instead of {str(expected)[:300]}"


def picked(items, case):
    return [items[row] for row in case["rows"]] if "rows" in case else items


def passes_full_validation(batch):
    """The oldest integration files do not: they hold decimals past their precision, and date64s that are not whole days."""
    try:
        batch.validate(full=True)
    except pa.ArrowInvalid as error:
        assert re.search("fit in precision|whole number of days", str(error)), error
        return False
    return True


def check_pyarrow(case):
    schema, batches, _, values = source(tuple(case["inputs"]))
    same(format_of(case["output"]), case["format"], "format")
    out_schema, out_batches = read(case["output"])
    is_sound = all(map(passes_full_validation, batches))
    for batch in out_batches:
        batch.validate(full=is_sound)
    same(out_schema.names, schema.names, "names")
    if case.get("sameSchema"):
        assert out_schema.equals(schema, check_metadata=True), f"schema: {out_schema} instead of {schema}"
    if case.get("compat"):
        assert not any(NEWER_TYPES.search(str(field.type)) for field in out_schema), f"not compatible: {out_schema}"
    if "batchRows" in case:
        whole, rest = divmod(sum(map(len, out_batches)), case["batchRows"])
        same([len(batch) for batch in out_batches], [case["batchRows"]] * whole + [rest] * (rest > 0), "batch lengths")
    if "footer" in case:
        footer = pa.ipc.open_file(case["output"]).metadata
        same({key.decode(): value.decode() for key, value in footer.items()}, case["footer"], "footer")
    same(sum(map(len, out_batches)), len(picked(range(sum(map(len, batches))), case)), "rows")
    for name, actual, expected in zip(schema.names, values_of(cells_of(out_schema, out_batches)), values):
        same(actual, picked(expected, case), name)
    # A file is also a stream, though in a stream pyarrow takes no delta to a dictionary of dictionaries.
    if case["format"] == "file" and not any(re.search("dictionary<.*dictionary<", str(field.type)) for field in out_schema):
        in_order = list(pa.ipc.open_stream(Path(case["output"]).read_bytes()[8:]))
        same(values_of(cells_of(out_schema, in_order)), [picked(column, case) for column in values], "read in order")


def read_with_polars(path):
    return (pl.read_ipc_stream if format_of(path) == "stream" else pl.read_ipc)(Path(path).read_bytes())


def polars_values(frame):
    table = frame.to_arrow()
    return values_of(cells_of(table.schema, table.to_batches()))


@cache
def polars_source(paths):
    """What polars reads from the input, or None where it cannot read all of it."""
    try:
        frames = [read_with_polars(path) for path in paths]
        if sum(map(len, frames)) != sum(map(len, source(paths)[1])):
            return None
        return [sum(parts, []) for parts in zip(*map(polars_values, frames))]
    except (Exception, pl.exceptions.PanicException):
        return None


def check_polars(case):
    paths = tuple(case["inputs"])
    expected = source(paths)[3] if case["polars"] == "always" else polars_source(paths)
    if expected is None:
        return False
    same(polars_values(read_with_polars(case["output"])), [picked(column, case) for column in expected], "values")


def seconds_of_clock(text):
    hours, minutes, seconds = (*text.lstrip("+-").split(":"), 0)[:3]
    return (-1 if text[0] == "-" else 1) * (int(hours) * 3600 + int(minutes) * 60 + Fraction(seconds))


def seconds_of_iso(text):
    """Seconds from 1970 and whether there is an offset, for any year."""
    year, month, day, clock, offset = re.fullmatch(r"([+-]?\d+)-(\d\d)-(\d\d)(?:T([\d:.]+)(Z|[+-][\d:]+)?)?", text).groups()
    cycles, year = divmod(int(year) - 2000, 400)
    days = (date(2000 + year, int(month), int(day)) - date(1970, 1, 1)).days + cycles * 146_097
    shift = seconds_of_clock(offset) if offset not in (None, "Z") else 0
    return days * 86_400 + (seconds_of_clock(clock) if clock else 0) - shift, offset is not None


def underlying(cell):
    """The scalar that a cell stands for, or None for a null."""
    if cell is None or not cell.is_valid:
        return None
    kind = cell.type
    is_wrapper = isinstance(kind, pa.BaseExtensionType) and kind.extension_name not in ("arrow.uuid", "arrow.bool8")
    if is_wrapper or types.is_dictionary(kind) or types.is_union(kind) or types.is_run_end_encoded(kind):
        return underlying(cell.value)
    return cell


def matches(value, cell, kind=None):
    """Whether a parsed JSON value is exactly the cell."""
    cell = underlying(cell)
    if cell is None or value is None:
        return cell is None and value is None
    if str(kind) == "day_time_interval":
        days, seconds = re.fullmatch(r"P(-?\d+)DT(-?[\d.]+)S", value).groups()
        return (int(days) % 2**32, Fraction(seconds) * 1000) == (cell.as_py() % 2**32, cell.as_py() >> 32)
    kind = cell.type
    if types.is_map(kind):
        return len(value) == len(cell.values) and all(
            matches(key, entry[0]) and matches(item, entry[1]) for (key, item), entry in zip(value, cell.values))
    if types.is_struct(kind):
        return len(value) == kind.num_fields and all(matches(item, cell[i]) for i, item in enumerate(value.values()))
    if types.is_nested(kind):
        return len(value) == len(cell.values) and all(map(matches, value, cell.values))
    if types.is_timestamp(kind):
        return seconds_of_iso(value) == (Fraction(cell.value, PER_SECOND[kind.unit]), bool(kind.tz))
    if types.is_date(kind):
        return seconds_of_iso(value)[0] * 1000 == int(plain(cell))
    if types.is_time(kind):
        return seconds_of_clock(value) * PER_SECOND[kind.unit] == cell.value
    if types.is_duration(kind):
        return Fraction(re.fullmatch(r"(-?)PT([\d.]+)S", value).expand(r"\1\2")) * PER_SECOND[kind.unit] == cell.value
    if types.is_interval(kind):
        months, days, seconds = re.fullmatch(r"P(-?\d+)M(-?\d+)DT(-?[\d.]+)S", value).groups()
        return (int(months), int(days), Fraction(seconds) * 10**9) == tuple(cell.as_py())
    if types.is_decimal(kind):
        return isinstance(value, str) and Fraction(value) * Fraction(10) ** kind.scale == int(plain(cell))
    if types.is_floating(kind):
        return isinstance(value, str) != math.isfinite(cell.as_py()) and repr(float(value)) == repr(float(cell.as_py()))
    if isinstance(cell.as_py(), bytes):
        return b64decode(value, validate=True) == cell.as_py()
    expected = cell.as_py() if types.is_integer(kind) else plain(cell)
    return type(value) is type(expected) and value == expected


def csv_value(text, cell):
    """A CSV field as the value that JSON would hold."""
    cell = underlying(cell)
    if text is None or cell is None or text in ("NaN", "Infinity", "-Infinity"):
        return text
    is_json = types.is_nested(cell.type) or isinstance(plain(cell), (bool, int, float)) or types.is_integer(cell.type)
    return json.loads(text) if is_json and not text.startswith("P") else text


def refuse(constant):
    raise ValueError(f"{constant} is not JSON")


def check_text(case):
    schema, batches, columns, _ = source(tuple(case["inputs"]))
    text = Path(case["output"]).read_bytes().decode()
    if case["format"] == "ndjson":
        objects = [json.loads(line, parse_constant=refuse) for line in text.split("\n")[:-1]]
        names, rows = list(objects[0]) if objects else schema.names, [list(each.values()) for each in objects]
    else:
        csv.field_size_limit(2**30)
        names, *rows = csv.reader(io.StringIO(text, newline=""), strict=True)
        rows = [row or [""] * len(schema) for row in rows]
    if len(set(schema.names)) == len(schema):
        same(names, schema.names, "names")
    same([len(row) for row in rows], [len(schema)] * sum(map(len, batches)), "row lengths")
    for index, (field, cells) in enumerate(zip(schema, columns)):
        for row, cell in zip(rows, cells):
            value = row[index]
            if case["format"] == "csv":
                value = csv_value(None if value == "" and underlying(cell) is None else value, cell)
            assert matches(value, cell, field.type), f"{field.name}: {value!r} instead of {plain(cell)!r}"


def run(case):
    checks = {"python": check_text} if case["format"] in ("ndjson", "csv") else {"pyarrow": check_pyarrow}
    if case.get("polars"):
        checks["polars"] = check_polars
    result = {"agreed": [], "problems": []}
    for reader, check in checks.items():
        try:
            if check(case) is not False:
                result["agreed"].append(reader)
        except (Exception, pl.exceptions.PanicException) as error:
            result["problems"].append(f"{case['name']}, {reader}: {error!r}")
    return result


json.dump([run(case) for case in json.loads(Path(sys.argv[1]).read_text())], sys.stdout)
