import os
import shutil
import subprocess
import sys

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


def test_an_install_that_cannot_be_written_says_once_that_it_compiles_in_memory(tmp_path):
    """A file stands where each folder would go, which stops even the root user."""
    shutil.copytree(_jit._PACKAGE, tmp_path / "cascaderisk", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "cascaderisk" / "__pycache__").touch()
    (home := tmp_path / "home").touch()
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA", "CASCADERISK", "XDG"))}
    environment = kept | {"HOME": str(home), "PYTHONPATH": str(tmp_path)}
    command = [sys.executable, "-m", "cascaderisk.cli", "info", "rts96"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("compiled in memory") == 1
    assert "73" in done.stdout
