"""Saves datasets with Hugging Face's own library, leaves its caches beside them, and prints the rows that it loads."""
import json
import sys

from datasets import Dataset, DatasetDict, disable_progress_bars, load_from_disk

disable_progress_bars()
out = sys.argv[1]


def numbers(start, end):
    return Dataset.from_dict({"n": list(range(start, end)), "text": [f"row {n}" for n in range(start, end)]})


numbers(0, 30).save_to_disk(f"{out}/one", num_shards=3)
DatasetDict(train=numbers(0, 20), test=numbers(100, 105)).save_to_disk(f"{out}/splits")
for name in ("one", "splits"):
    load_from_disk(f"{out}/{name}").map(lambda row: {"n": -row["n"]}).shuffle(seed=1)

splits = load_from_disk(f"{out}/splits")
json.dump({"one": load_from_disk(f"{out}/one").to_list(), **{name: splits[name].to_list() for name in splits}}, sys.stdout)
