"""Write an Arrow file's batches several times over: repeat_file.py SOURCE TARGET TIMES."""

import sys

import pyarrow as pa

source, target, times = sys.argv[1:]
table = pa.ipc.open_file(pa.memory_map(source)).read_all()
with pa.ipc.new_file(target, table.schema) as writer:
    for _ in range(int(times)):
        writer.write_table(table)
