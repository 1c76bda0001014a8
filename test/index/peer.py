"""A reader of longbow's index, written from docs/index-format.md and sharing no code with longbow.

    python peer.py FILE_WITH_INDEX
    python peer.py INDEX FOLDER_OF_ITS_FILES

It checks all that the index says against the files as pyarrow reads them, and prints how many of each thing it checked.
"""
import collections
import json
import math
import os
import struct
import sys

import pyarrow as pa

MASK = 0xFFFFFFFF
SALTS = [0x47B6137B, 0x44974D91, 0x8824AD5B, 0xA2B7289D, 0x705495C7, 0x2DF1424B, 0x9EFC4947, 0x5C6BFB31]
STRETCH = 16384
checked = collections.Counter()


def check(kind, said, true):
    assert said == true, f"{kind}: the index says {said!r}, and the data {true!r}"
    checked[kind] += 1


def number(form, data, at):
    return struct.unpack_from("<" + form, data, at)[0]


def xxh32(data, seed):
    p1, p2, p3, p4, p5 = 2654435761, 2246822519, 3266489917, 668265263, 374761393

    def rotate(x, by):
        x &= MASK
        return (x << by | x >> 32 - by) & MASK

    at = len(data) // 16 * 16
    h = seed + p5
    if at:
        lanes = [seed + p1 + p2, seed + p2, seed, seed - p1]
        for words in struct.iter_unpack("<4I", data[:at]):
            lanes = [rotate(lane + word * p2, 13) * p1 for lane, word in zip(lanes, words)]
        h = sum(map(rotate, lanes, (1, 7, 12, 18)))
    h += len(data)
    while at + 4 <= len(data):
        h = rotate(h + number("I", data, at) * p3, 17) * p4
        at += 4
    for byte in data[at:]:
        h = rotate(h + byte * p5, 11) * p1
    h &= MASK
    h = (h ^ h >> 15) * p2 & MASK
    h = (h ^ h >> 13) * p3 & MASK
    return h ^ h >> 16


def fingerprint(data):
    return (xxh32(data, 1) >> 11 << 32) + xxh32(data, 0)


# Arrow's own metadata, which pyarrow does not show.


class Table:
    """A FlatBuffers table."""

    def __init__(self, data, pointer=0):
        self.data, self.at = data, pointer + number("I", data, pointer)

    def place(self, slot):
        vtable = self.at - number("i", self.data, self.at)
        offset = 4 + 2 * slot < number("H", self.data, vtable) and number("H", self.data, vtable + 4 + 2 * slot)
        return offset and self.at + offset

    def scalar(self, slot, form):
        return number(form, self.data, self.place(slot)) if self.place(slot) else 0

    def table(self, slot):
        return Table(self.data, self.place(slot)) if self.place(slot) else None

    def items(self, slot, width):
        if not self.place(slot):
            return []
        start = self.place(slot) + self.scalar(slot, "I")
        return [start + 4 + width * i for i in range(number("I", self.data, start))]

    def tables(self, slot):
        return [Table(self.data, at) for at in self.items(slot, 4)]

    def structs(self, slot, form):
        return [struct.unpack_from("<" + form, self.data, at) for at in self.items(slot, struct.calcsize("<" + form))]

    def metadata(self, slot):
        return [tuple(bytes(byte for (byte,) in pair.structs(i, "B")) for i in (0, 1)) for pair in self.tables(slot)]


UNION, VIEWS = 14, (23, 24)
# By the tag of a type in Schema.fbs. All others have two.
BUFFERS = {1: 0, 22: 0, 13: 1, 16: 1, 4: 3, 5: 3, 19: 3, 20: 3, 25: 3, 26: 3}


def nodes_of(field, version, as_values=False):
    """(buffers, is a view) for the field and those below it."""
    if field.table(4) and not as_values:
        return [(2, False)]
    tag = field.scalar(2, "B")
    buffers = 1 + field.table(3).scalar(0, "h") + (version == 4) if tag == UNION else BUFFERS.get(tag, 2)
    return [(buffers, tag in VIEWS)] + [node for child in field.tables(5) for node in nodes_of(child, version)]


def dictionary_fields(fields):
    found = {field.table(4).scalar(0, "q"): field for field in fields if field.table(4)}
    for field in fields:
        found |= dictionary_fields(field.tables(5))
    return found


def message_at(data, offset):
    """A message, and its block."""
    prefix = 8 if number("i", data, offset) == -1 else 4
    length = number("i", data, offset + prefix - 4)
    if length == 0:
        return None, (offset, prefix, 0)
    message = Table(data, offset + prefix)
    return message, (offset, prefix + length, message.scalar(3, "q"))


def header_of(message, batch):
    return dict(
        version=message.scalar(0, "h") + 1,
        codec=batch.table(3).scalar(0, "b") + 1 if batch.table(3) else 0,
        metadata=message.metadata(4),
        nodes=batch.structs(1, "qq"),
        views=[count for (count,) in batch.structs(4, "q")],
        buffers=batch.structs(2, "qq"),
    )


def footer_start(data):
    return len(data) - 10 - number("i", data, len(data) - 10)


def read_arrow(data):
    """The format, batch blocks, dictionary blocks, restarts and rows of a file or of streams one after another."""
    if data.startswith(b"ARROW1"):
        footer = Table(data, footer_start(data))
        return 1, footer.structs(3, "qi4xq"), footer.structs(2, "qi4xq"), [], pa.ipc.open_file(data).read_all()
    blocks, at = collections.defaultdict(list), 0
    while at < len(data):
        message, block = message_at(data, at)
        blocks[message and message.scalar(1, "B")].append(block)
        at = sum(block)
    starts = [offset for offset, _, _ in blocks[1]]
    table = pa.concat_tables(pa.ipc.open_stream(data[start:]).read_all() for start in starts)
    return 2, blocks[3], blocks[2], starts[1:], table


# The index.


class Cursor:
    def __init__(self, index, data):
        self.index, self.data, self.at = index, data, 0

    def take(self, length):
        self.at += length
        assert self.at <= len(self.data), "a section ends too soon"
        return self.data[self.at - length : self.at]

    def end(self):
        assert self.at == len(self.data), "a section has bytes left over"

    def count(self):
        byte = self.take(1)[0]
        return byte if byte < 128 else byte - 128 + (self.count() << 7)

    def signed(self):
        count = self.count()
        return -(count + 1) // 2 if count % 2 else count // 2

    def f64(self):
        return number("d", self.take(8), 0)

    def bytes(self):
        return self.take(self.count())

    def integer(self):
        return int.from_bytes(self.bytes(), "little", signed=True)

    def times(self, count, read):
        return [read() for _ in range(count)]

    def list(self, read):
        return self.times(self.count(), read)

    def metadata(self):
        return self.list(lambda: (self.bytes(), self.bytes()))

    def section(self):
        offset, length, checksum = self.count(), self.count(), number("I", self.take(4), 0)
        data = self.index[offset : offset + length]
        check("checksums", checksum, xxh32(data, 0))
        return Cursor(self.index, data)

    def stretches(self, count, lengths):
        """So many of (offset, length, …), from gaps."""
        found, end = [], 0
        for _ in range(count):
            found.append((end + self.signed(), *self.times(lengths, self.count)))
            end = sum(found[-1])
        return found

    def column(self):
        path, statistics, has_bloom = self.list(self.count), self.section(), self.count()
        return path, statistics, has_bloom, self.list(lambda: self.times(3, self.count))

    def file(self):
        path, size, opened = self.bytes().decode(), self.count(), self.count()
        listed = self.count() if self.count() else opened
        rows, zones = self.count(), self.count()
        return dict(path=path, size=size, tags=(opened, listed), rows=rows, zones=zones, directory=self.section())

    def shape(self):
        return self.bytes(), self.count(), self.list(self.column), self.list(self.file)

    def frame(self):
        block_bytes = self.count()
        size = block_bytes and self.count()
        return block_bytes and (block_bytes, size, self.times(-(-size // block_bytes) + 1, self.count))

    def header(self, fields, as_values=False):
        version, codec, metadata = self.count(), self.count(), self.metadata()
        layout = [node for field in fields for node in nodes_of(field, version, as_values)]
        nodes = self.times(len(layout), lambda: (self.count(), self.count()))
        views = self.times(sum(is_view for _, is_view in layout), self.count)
        buffers = self.stretches(sum(buffers for buffers, _ in layout) + sum(views), 1)
        frames = self.times(len(buffers), self.frame) if codec == 1 and self.count() else []
        return dict(version=version, codec=codec, metadata=metadata, nodes=nodes, views=views, buffers=buffers), frames

    def statistics(self, type):
        flags = self.count()
        nulls, nans = flags & 4 and self.count(), flags & 8 and self.count()
        bound = self.f64 if pa.types.is_floating(type) else self.bytes if is_bytes(type) else self.integer
        return nulls, nans, bound() if flags & 1 else None, bound() if flags & 2 else None


def read_root(data, end):
    """The index that ends at `end`, its root's checksum and its shapes."""
    length, root_length, checksum, version, magic = struct.unpack_from("<QIII12s", data, end - 32)
    check("trailers", (version, magic, length % 8), (1, b"longbowindex", 0))
    index = data[end - length : end]
    root = Cursor(index, index[-32 - root_length : -32])
    check("checksums", checksum, xxh32(root.data, length & MASK))
    shapes = root.list(root.shape)
    assert not any(root.data[root.at :]), "the root's padding is not zeros"
    return index, checksum, shapes


def filters_of(index, groups):
    """The blocks of each zone's Bloom filter."""
    for offset, zones, blocks in groups:
        assert blocks & blocks - 1 == 0
        width = 32 * zones
        starts = [offset + (width + 4) * i for i in range(blocks)]
        for i, start in enumerate(starts):
            check("checksums", number("I", index, start + width), xxh32(index[start : start + width], i))
        for zone in range(zones):
            yield [struct.unpack_from("<8I", index, start + 32 * zone) for start in starts]


def may_hold(blocks, value):
    block, h = blocks[xxh32(value, 0) * len(blocks) >> 32], xxh32(value, 1)
    return all(word >> ((h * salt & MASK) >> 27) & 1 for word, salt in zip(block, SALTS))


# Cells.


def is_bytes(type):
    return "string" in str(type) or "binary" in str(type)


def plain_type(type):
    if isinstance(type, pa.BaseExtensionType):
        return plain_type(type.storage_type)
    return plain_type(type.value_type) if pa.types.is_dictionary(type) or pa.types.is_run_end_encoded(type) else type


def type_at(type, path):
    return type_at(plain_type(type).field(path[0]).type, path[1:]) if path else plain_type(type)


def cells_of(array, path):
    """For each row None, or its place in the order and the bytes that a Bloom filter hashes."""
    type = array.type
    if isinstance(type, pa.BaseExtensionType):
        return cells_of(array.storage, path)
    if pa.types.is_dictionary(type):
        values = cells_of(array.dictionary, path)
        return [None if i is None else values[i] for i in array.indices.to_pylist()]
    if pa.types.is_run_end_encoded(type):
        ends = array.run_ends.to_pylist()
        runs = zip(cells_of(array.values, path), [0] + ends, ends)
        return [cell for cell, start, end in runs for _ in range(start, end)][array.offset :][: len(array)]
    if path:
        members = cells_of(array.field(path[0]), path[1:])
        return [member if valid else None for member, valid in zip(members, array.is_valid().to_pylist())]
    return [cell_of(array, row) if scalar.is_valid else None for row, scalar in enumerate(array)]


def cell_of(array, row):
    type = array.type
    if is_bytes(type):
        value = array[row].as_buffer().to_pybytes()
        return value, value
    if pa.types.is_boolean(type):
        return int(array[row].as_py()), bytes([array[row].as_py()])
    width = type.bit_width // 8
    stored = array.buffers()[1].slice((array.offset + row) * width, width).to_pybytes()
    if pa.types.is_floating(type):
        value = number({2: "e", 4: "f", 8: "d"}[width], stored, 0)
        return value, struct.pack("<Q", 0x7FF8 << 48) if math.isnan(value) else struct.pack("<d", value or 0.0)
    if type == pa.month_day_nano_interval():
        months, days, nanoseconds = struct.unpack("<iiq", stored)
        return (months * 2**32 + days) * 2**64 + nanoseconds, stored
    return int.from_bytes(stored, "little", signed=not pa.types.is_unsigned_integer(type)), stored


# Checks.


def check_statistics(statistics, cells):
    nulls, nans, least, greatest = statistics
    values = [cell[0] for cell in cells if cell]
    ordered = [value for value in values if value == value]
    check("counts", (nulls, nans), (len(cells) - len(values), len(values) - len(ordered)))
    if ordered and least is not None:
        check("bounds", min(least, *ordered), least)
    if ordered and greatest is not None:
        check("bounds", max(greatest, *ordered), greatest)


def check_frame(frame, stored):
    if not frame:
        assert not stored or number("q", stored, 0) == -1, "a compressed buffer has no frame"
        return
    block_bytes, size, counts = frame
    whole = pa.decompress(stored[8:], size, "lz4").to_pybytes()
    check("frames", size, number("q", stored, 0))
    at = counts[0]
    for i, length in enumerate(counts[1:]):
        word, block = number("I", stored, at), stored[at + 4 : at + length]
        assert word & 0x7FFFFFFF == len(block)
        part = whole[i * block_bytes :][:block_bytes]
        check("pieces", block if word >> 31 else pa.decompress(block, len(part), "lz4_raw").to_pybytes(), part)
        at += length


def check_header(said, rows, data, block, batch):
    header, frames = said
    check("headers", (rows, header), (batch.scalar(0, "q"), header_of(message_at(data, block[0])[0], batch)))
    for frame, (offset, length) in zip(frames, header["buffers"]):
        start = block[0] + block[1] + offset
        check_frame(frame, data[start : start + length])


def check_layout(directory, fields, data, true_blocks):
    batches = directory.stretches(directory.count(), 2)
    batch_rows = directory.times(len(batches), directory.count)
    dictionaries = directory.stretches(directory.count(), 2)
    check("blocks", [batches, dictionaries, directory.list(directory.count)], true_blocks)
    headers = []
    for count, page in directory.list(lambda: (directory.count(), directory.section())):
        headers += page.times(count, lambda: page.header(fields))
        page.end()
    for header, rows, block in zip(headers, batch_rows, batches, strict=True):
        check_header(header, rows, data, block, message_at(data, block[0])[0].table(2))
    page, by_id = directory.section(), dictionary_fields(fields)
    for block in dictionaries:
        id, is_delta, rows = page.f64(), page.count(), page.count()
        dictionary = message_at(data, block[0])[0].table(2)
        check("dictionaries", (id, is_delta), (dictionary.scalar(0, "q"), dictionary.scalar(2, "B")))
        check_header(page.header([by_id[id]], as_values=True), rows, data, block, dictionary.table(1))
    page.end()


def pins_of(path, data):
    """The size, tags, tail and samples of a file on disk."""
    seconds, nanoseconds = divmod(os.stat(path).st_mtime_ns, 10**9)
    tag = fingerprint(repr(seconds * 1e3 + nanoseconds / 1e6).removesuffix(".0").encode())
    samples = data if len(data) <= 16 * STRETCH else b"".join(data[i * len(data) // 16 :][:STRETCH] for i in range(16))
    return len(data), (tag, tag), fingerprint(data[-STRETCH:]), fingerprint(samples)


def check_shape(index, shape, open_file):
    schema_message, big_endian, columns, files = shape
    assert not big_endian
    schema = pa.ipc.read_schema(pa.py_buffer(schema_message))
    fields = message_at(schema_message, 0)[0].table(2).tables(1)
    filters = [filters_of(index, groups) for _, _, _, groups in columns]
    for file in files:
        data, pins = open_file(file["path"])
        format, *blocks, table = read_arrow(data)
        directory = file["directory"]
        metadata = dict(directory.metadata())
        check("files", (schema, metadata, file["rows"]), (table.schema, table.schema.metadata or {}, table.num_rows))
        tail, samples, whole = directory.times(3, directory.count)
        check("pins", (file["size"], file["tags"], tail, samples), pins)
        assert whole == 0 or whole == fingerprint(data)
        zones = directory.times(file["zones"], directory.count)
        assert sum(zones) == table.num_rows
        for (path, file_statistics, has_bloom, _), zone_filters in zip(columns, filters):
            type, section = type_at(schema.field(path[0]).type, path[1:]), directory.section()
            cells = [cell for chunk in table.column(path[0]).chunks for cell in cells_of(chunk, path[1:])]
            check_statistics(file_statistics.statistics(type), cells)
            start = 0
            for rows in zones:
                zone, start = cells[start : start + rows], start + rows
                check_statistics(section.statistics(type), zone)
                if has_bloom:
                    bloom = next(zone_filters)
                    for value in {cell[1] for cell in zone if cell}:
                        check("values", may_hold(bloom, value), True)
                    checked["strangers turned away"] += not may_hold(bloom, b"\xffa value of no column")
            section.end()
        check("formats", directory.count(), format)
        check_layout(directory, fields, data, blocks)
        directory.end()
    for (_, file_statistics, _, _), zone_filters in zip(columns, filters):
        file_statistics.end()
        assert next(zone_filters, None) is None, "a Bloom filter is of no zone"


def read_bytes(path):
    with open(path, "rb") as file:
        return file.read()


def main(path, folder=None):
    data = read_bytes(path)
    end = len(data) if folder else footer_start(data)
    index, checksum, shapes = read_root(data, end)
    if not folder:
        check("seals", data[-18:-10], struct.pack("<I", checksum) + b"LBIX")

    def open_file(name):
        if not folder:
            assert name == ""
            return data, (end - len(index), (0, 0), 0, 0)
        file = os.path.join(folder, name)
        contents = read_bytes(file)
        return contents, pins_of(file, contents)

    for shape in shapes:
        check_shape(index, shape, open_file)
    print(json.dumps(checked))


if __name__ == "__main__":
    main(*sys.argv[1:])
