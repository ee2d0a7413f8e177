"""Ctrl-C ends the command at once, with no traceback and no half-written file.

Python would raise KeyboardInterrupt only once the main thread is back from a solver, a kernel or the compiler, and the
compiler would print it and carry on. So a thread of its own waits for the signal, and ends the process.
"""

import signal
import socket
import threading
from os import _exit as end_process

from cascaderisk._support import discard_unfinished_files

_INTERRUPTED_STATUS = 128 + signal.SIGINT


def exit_on_interrupt() -> None:
    """For a process that is ours alone. One that was started with the signal ignored goes on ignoring it."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    signal.set_wakeup_fd(sender.detach())
    signal.signal(signal.SIGINT, _exit)
    threading.Thread(target=_wait_for_interrupt, args=(receiver,), daemon=True).start()


def _wait_for_interrupt(receiver: socket.socket) -> None:
    while numbers := receiver.recv(16):
        if signal.SIGINT in numbers:
            _exit()


def _exit(*_: object) -> None:
    try:
        discard_unfinished_files()
    finally:
        end_process(_INTERRUPTED_STATUS)
