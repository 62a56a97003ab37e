"""Reading ten million edges: from text, and from Parquet."""

import importlib
import importlib.util
import statistics

from inputs import Inputs, MissingInputError
from measure import Call, row, run, table

REPEATS = 5
NUM_PARTS = 16


def parquet(inputs: Inputs) -> None:
    if importlib.util.find_spec("pyarrow") is None:
        raise MissingInputError("`pip install pyarrow`")
    pa, csv, pq = (importlib.import_module(f"pyarrow{name}") for name in ("", ".csv", ".parquet"))
    text, folder = inputs.synthetic("coauthor 3900000"), inputs.ours.folder
    names = csv.ReadOptions(column_names=["source", "target", "probability"])
    numbers = csv.read_csv(text, names, csv.ParseOptions(delimiter=" "))
    texts = numbers.cast(pa.schema(zip(numbers.schema.names, ["string", "string", "double"])))
    pq.write_table(numbers, folder / "numbers.parquet")
    pq.write_table(texts, folder / "texts.parquet")
    pq.write_table(numbers, folder / "group.parquet", row_group_size=len(numbers))
    (folder / "parts").mkdir()
    size = -(-len(numbers) // NUM_PARTS)
    for part in range(NUM_PARTS):
        pq.write_table(numbers.slice(part * size, size), folder / "parts" / f"{part}.parquet")

    files = {
        "Plain text": text,
        "Parquet": folder / "numbers.parquet",
        "With the ids as texts": folder / "texts.parquet",
        "As one row group": folder / "group.parquet",
        f"In {NUM_PARTS} parts": folder / "parts",
    }
    calls: list[Call] = [[inputs.ours.binary, "info", path] for path in files.values()]
    turns = [[run(call, folder) for call in calls] for _ in range(REPEATS)]
    table(f"`info` on {len(numbers):,} rows", "File", "Seconds", "MiB")
    for name, runs in zip(files, zip(*turns, strict=True), strict=True):
        seconds = statistics.median(usage.seconds for usage in runs)
        row(name, f"{seconds:.2f}", f"{max(usage.mebibytes for usage in runs):.0f}")
