"""Stored results: Parquet for bulk, CSV for people."""

from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from cascaderisk._support._csv import csv_text, unmarked_table
from cascaderisk._support._errors import InputError
from cascaderisk._support._formats import RESULTS_FORMAT
from cascaderisk._support._text import replacing
from cascaderisk._support._types import Floats
from cascaderisk._support._workbook import write_workbook

_FORMAT_KEY = b"cascaderisk_format"
_VERSION = {_FORMAT_KEY: str(RESULTS_FORMAT).encode()}
_TEXT_COLUMNS = dict.fromkeys(
    ("outages", "note", "name", "from_name", "to_name", "time", "first_outage", "element", "circuit"), str
)


def write_table(table: pd.DataFrame, path: str | Path) -> None:
    with replacing(path) as scratch:
        if Path(path).suffix.lower() == ".csv":
            scratch.write_bytes(csv_text(table).encode(errors="backslashreplace"))
        else:
            arrow = pa.Table.from_pandas(table, preserve_index=False)
            metadata = {**arrow.schema.metadata, **_VERSION}
            pq.write_table(arrow.replace_schema_metadata(metadata), scratch, compression="zstd")


def write_batches(batches: Iterable[pd.DataFrame], path: str | Path, leading: Mapping[str, str]) -> None:
    """Write one table with only a batch of its rows in memory. The file appears once it is whole.

    `leading` has the first columns with their Arrow types. Any others are those of the first batch that has rows.
    """
    filled = (batch for batch in batches if len(batch))
    first = next(filled, pd.DataFrame(columns=list(leading)))
    columns = list(dict.fromkeys([*leading, *first.columns]))
    ordered = (_in_order(batch, columns) for batch in chain([first], filled))
    with replacing(path) as scratch, scratch.open("wb") as file:
        if Path(path).suffix.lower() == ".csv":
            for number, batch in enumerate(ordered):
                text = csv_text(batch)
                file.write((text.partition("\n")[2] if number else text).encode(errors="backslashreplace"))
        else:
            schema = pa.schema([(name, leading.get(name) or _arrow_type(first[name])) for name in columns], _VERSION)
            with pq.ParquetWriter(file, schema, compression="zstd") as writer:
                for batch in ordered:
                    writer.write_table(pa.Table.from_pandas(batch, preserve_index=False, nthreads=1).cast(schema))


def _in_order(batch: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    if different := set(batch.columns) ^ set(columns):
        raise ValueError(f"every batch needs the same columns, but only some have {sorted(different)}")
    return batch[columns]


def _arrow_type(column: pd.Series) -> pa.DataType:
    """A column with no values yet is taken for text."""
    found = pa.array(column).type
    return pa.string() if pa.types.is_null(found) else found


def write_tables(tables: Mapping[str, pd.DataFrame], paths: Mapping[str, str]) -> None:
    """Write to each path the table of the same name."""
    for name, path in paths.items():
        write_table(tables[name], path)


def read_table(path: str | Path) -> pd.DataFrame:
    if Path(path).suffix.lower() == ".csv":
        return unmarked_table(pd.read_csv(path, dtype=_TEXT_COLUMNS, keep_default_na=False, na_values=[""]))
    with pq.ParquetFile(path) as file:
        arrow = file.read(use_threads=False)
    version = int((arrow.schema.metadata or {}).get(_FORMAT_KEY, 0))
    if not 1 <= version <= RESULTS_FORMAT:
        raise InputError(f"{path}: results format {version} is unknown; this release reads {RESULTS_FORMAT}")
    return arrow.to_pandas(use_threads=False)


def read_tables(paths: Iterable[str | Path]) -> pd.DataFrame:
    """The shards of one table, joined in order. No shards give an empty table."""
    tables = [read_table(path) for path in paths]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def read_column(path: str | Path, column: str) -> Floats:
    return read_table(path)[column].to_numpy()


def save_tables(tables: Mapping[str, pd.DataFrame], path: str | Path) -> None:
    """As the sheets of a workbook, or as the CSV files of a folder."""
    if Path(path).suffix.lower() == ".xlsx":
        write_workbook(tables, path)
        return
    Path(path).mkdir(exist_ok=True)
    write_tables(tables, {name: str(Path(path, f"{name}.csv")) for name in tables})
