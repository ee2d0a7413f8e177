import shutil

import pytest

from cascaderisk._support import _jit


@pytest.mark.parametrize("edited", ["cascade/_state.py", "grid/columns.py"])
def test_an_edit_to_a_file_with_no_kernel_renames_the_cache(tmp_path, monkeypatch, edited):
    shutil.copytree(_jit._PACKAGE, tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(_jit, "_PACKAGE", tmp_path / "copy")
    before = _jit._digest.__wrapped__(tmp_path / "copy" / "cascade")
    with (tmp_path / "copy" / edited).open("a") as file:
        file.write("CONSTANT = 1\n")
    assert _jit._digest.__wrapped__(tmp_path / "copy" / "cascade") != before
