"""Cuts the edges into slices by ranges of value, with equal values in one slice.

Python deals the rows, so that Spark has only batches to shuffle. Of the edges, only the values at the cuts come to the
driver.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy
import pyarrow
from pyspark.sql import DataFrame

from .batches import as_bytes, plainly_named
from .columns import column

# A slice's size is then off by 1 / √this, about 2%.
SAMPLES_OF_A_SLICE = 2500
# So many rows are dealt at once. More would make longer batches, but take more memory than a slice does.
ROWS_AT_ONCE = 1 << 19


def comparable(values: pyarrow.ChunkedArray | pyarrow.Array) -> Any:
    """An array that NumPy orders as DuckDB does the values, with NaN greatest."""
    values = values.combine_chunks() if isinstance(values, pyarrow.ChunkedArray) else values
    if pyarrow.types.is_temporal(values.type):
        values = values.view(pyarrow.int64() if values.type.bit_width == 64 else pyarrow.int32())
    elif pyarrow.types.is_decimal128(values.type) and values.type.precision <= 18:
        return numpy.frombuffer(values.buffers()[1], numpy.int64)[2 * values.offset :: 2][: len(values)]
    return values.to_numpy(zero_copy_only=False)


def choose(edges: DataFrame, value: str, rows: int, slices: int) -> Any:
    """The least value of each slice but the first. They are fewer than asked for if many edges share one."""

    def pick(batches: Iterable[pyarrow.RecordBatch]) -> Iterator[pyarrow.RecordBatch]:
        if own := [batch for batch in batches if batch.num_rows]:
            sample = pyarrow.Table.from_batches(own)
            order = numpy.argsort(comparable(sample[0]))
            yield from sample.take(order[numpy.arange(1, slices) * len(order) // slices]).to_batches()

    values = plainly_named(edges.select(column(value)))
    sample = values.sample(fraction=min(1.0, SAMPLES_OF_A_SLICE * slices / max(rows, 1)), seed=0)
    return numpy.unique(comparable(sample.repartition(1).mapInArrow(pick, values.schema).toArrow()[0]))


def dealt(edges: DataFrame, value: str, cuts: Any) -> DataFrame:
    """Batches of the edges, with a partition for each slice."""
    columns = edges.columns

    def deal(batches: list[pyarrow.RecordBatch]) -> Iterator[pyarrow.RecordBatch]:
        table = pyarrow.Table.from_batches(batches).rename_columns(columns).combine_chunks()
        slices = numpy.searchsorted(cuts, comparable(table[value]), side="right").astype(numpy.uint16)
        order, counts = numpy.argsort(slices, kind="stable"), numpy.bincount(slices)
        for index, rows in enumerate(numpy.split(order, numpy.cumsum(counts)[:-1])):
            if len(rows):
                number = pyarrow.array([index], pyarrow.int32())
                yield pyarrow.record_batch({"slice": number, "batch": [as_bytes(table.take(rows))]})

    def task(batches: Iterable[pyarrow.RecordBatch]) -> Iterator[pyarrow.RecordBatch]:
        waiting, rows = [], 0
        for batch in batches:
            waiting.append(batch)
            if (rows := rows + batch.num_rows) >= ROWS_AT_ONCE:
                yield from deal(waiting)
                waiting, rows = [], 0
        if rows:
            yield from deal(waiting)

    return plainly_named(edges).mapInArrow(task, "slice int, batch binary").repartitionById(len(cuts) + 1, "slice")
