"""Relations as rows of Arrow batches, which Spark shuffles far faster than the rows inside them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import pyarrow
from pyspark.sql import DataFrame


def as_bytes(rows: pyarrow.RecordBatch | pyarrow.Table) -> bytes:
    stream = pyarrow.BufferOutputStream()
    with pyarrow.ipc.new_stream(stream, rows.schema) as writer:
        writer.write(rows)
    return bytes(stream.getvalue())


def as_table(batch: bytes) -> pyarrow.Table:
    return pyarrow.ipc.open_stream(batch).read_all()


def plainly_named(frame: DataFrame) -> DataFrame:
    """mapInArrow reads a dot in a column's name as a field of a struct."""
    return frame.toDF(*(f"c{index}" for index in range(len(frame.columns))))


def packed(name: str, frame: DataFrame) -> DataFrame:
    """A row for each batch of a relation, with its name."""
    columns = frame.columns

    def pack(batches: Iterable[pyarrow.RecordBatch]) -> Iterator[pyarrow.RecordBatch]:
        for batch in batches:
            yield pyarrow.record_batch({"relation": [name], "batch": [as_bytes(batch.rename_columns(columns))]})

    return plainly_named(frame).mapInArrow(pack, "relation string, batch binary")


def unpacked(rows: Iterable[tuple[str, bytes]]) -> dict[str, pyarrow.Table]:
    pieces = defaultdict(list)
    for name, batch in rows:
        pieces[name].append(as_table(batch))
    return {name: pyarrow.concat_tables(own) for name, own in pieces.items()}
