"""The method `'whole'`: each part of the searches is one task, which gets all the edges."""

import functools
from collections.abc import Iterable, Iterator

import pyarrow
from pyspark.sql import DataFrame, functions

from .batches import packed, unpacked
from .call import Call, task_threads


def run(call: Call) -> DataFrame:
    search, empty, layout = call.search, call.empty_tables(), call.arrow_schema(call.result)

    def task(batches: Iterable[pyarrow.RecordBatch]) -> Iterator[pyarrow.RecordBatch]:
        part = None
        rows: list[tuple[str, bytes]] = []
        for batch in (own for own in batches if own.num_rows):
            part = batch["part"][0].as_py()
            rows += zip(batch["relation"].to_pylist(), batch["batch"].to_pylist(), strict=True)
        if part is not None:
            found = search.run(empty | unpacked(rows), part, task_threads())
            next(found)
            yield from (batch.cast(layout) for batch in found)

    everything = functools.reduce(lambda left, right: left.union(right), (packed(*own) for own in call.frames.items()))
    copies = everything.withColumn("part", functions.explode(functions.lit(list(range(search.parts)))))
    return copies.repartitionById(search.parts, "part").mapInArrow(task, call.result)
