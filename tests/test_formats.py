"""What a release stored must open in every later one. The files in data/format_1 are never rewritten."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cascaderisk as cr
from cascaderisk._support._storage import read_table
from cascaderisk.risk._sets import outage_texts
from support.cases import DATA


def test_a_case_and_its_results_of_format_1():
    case, stored = cr.load_case(DATA / "format_1" / "ring.m"), read_table(DATA / "format_1" / "exact.parquet")
    found = cr.find_malignancies(cr.CascadeSimulator(case), 2)
    assert case.notes == ("a stored note",)
    assert outage_texts(stored) == found["outages"].tolist()
    assert stored["lost_mw"].tolist() == pytest.approx(found["lost_mw"].tolist())


def test_results_from_a_later_release_are_refused(tmp_path):
    pq.write_table(pa.table({"a": [1]}, metadata={"cascaderisk_format": "2"}), tmp_path / "later.parquet")
    with pytest.raises(cr.InputError, match="results format 2 is unknown"):
        read_table(tmp_path / "later.parquet")
