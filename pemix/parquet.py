"""Result tables as Parquet."""

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pemix.files import StrPath, atomic


def write_parquet(path: StrPath, table: pd.DataFrame) -> None:
    """Categorical columns read back as plain text, which groups and merges without surprises."""
    arrow = pa.Table.from_pandas(table, preserve_index=False)
    with atomic(path) as partial:
        pq.write_table(arrow, partial, store_schema=False)
