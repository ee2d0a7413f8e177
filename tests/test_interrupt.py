"""Ctrl-C ends all work. No test here measures time: each job would run for ever unless it were stopped."""

import signal
import subprocess
import sys
import threading

import pytest

from cascaderisk._support import Execution, stop_if_abandoned

# The main thread is in compiled code that never returns to Python, and holds a half-written file.
STUCK_COMMAND = """
import hashlib, sys
from cascaderisk._support import replacing
from cascaderisk.cli import _app

def stuck(*_, **__):
    with replacing(sys.argv[1]) as scratch:
        scratch.write_text("half")
        print("working", flush=True)
        hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1, 4096)

_app._application = lambda _: stuck
_app.main()
"""


def test_the_command_ends_from_inside_compiled_code_with_no_traceback_and_no_half_file(tmp_path):
    (tmp_path / "out.csv").write_text("earlier")
    with subprocess.Popen(
        [sys.executable, "-c", STUCK_COMMAND, tmp_path / "out.csv"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job would ignore it.
    ) as process:
        try:
            assert process.stdout.readline() == "working\n"
            process.send_signal(signal.SIGINT)
            assert (process.communicate(timeout=60)[1], process.returncode) == ("", 130)
        finally:
            process.kill()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("error", [KeyboardInterrupt, ValueError])
def test_jobs_in_nested_pools_end_once_nobody_waits_for_them(error):
    execution, running, ended, test_is_over = Execution(workers=2), threading.Barrier(3), [], threading.Event()

    def endless(_):
        ended.append(threading.current_thread())
        running.wait(60)
        while not test_is_over.wait(0.001):
            stop_if_abandoned()

    def outer(number):
        if number == 0:
            running.wait(60)
            raise error
        return list(execution.map("inner", endless, range(50)))

    watchdog = threading.Timer(60, test_is_over.set)
    watchdog.start()
    with pytest.raises(error):
        list(execution.map("outer", outer, range(2)))
    for thread in ended:
        thread.join()
    watchdog.cancel()
    assert (len(ended), test_is_over.is_set()) == (2, False)
    assert list(execution.map("later", abs, [-1, -2])) == [1, 2]
