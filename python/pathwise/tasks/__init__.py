"""What a task of `pathwise.spark` runs in DuckDB. It needs no Spark, and is no part of the public interface."""
