"""What a run needs from the operating system: a warning before it is ended, and no sleep."""

from __future__ import annotations

import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from bench.i18n import Message

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")


@contextmanager
def stopping_on_signals(stop: Callable[[Message], None]) -> Iterator[None]:
    """A signal only asks for the stop, so a second Ctrl-C cannot cut the shutdown short."""

    def handle(number: int, frame: object) -> None:
        if number == signal.SIGINT:
            stop(Message("Stopped by the operator."))
        else:
            stop(Message("Stopped by the signal {name}.", name=signal.Signals(number).name))

    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for number in (getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)):
                # Under nohup, the user has asked for the run to outlive the terminal.
                if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:
                    restore.callback(signal.signal, number, signal.signal(number, handle))
            if sys.platform != "win32":
                # Ctrl-Z would freeze the supervision with the pump running.
                suspend = signal.signal(signal.SIGTSTP, signal.SIG_IGN)
                restore.callback(signal.signal, signal.SIGTSTP, suspend)
        restore.enter_context(_console_closing(stop))
        yield


@contextmanager
def _console_closing(stop: Callable[[Message], None]) -> Iterator[None]:
    if sys.platform == "win32":
        import ctypes

        ended = threading.Event()

        def handle(event: int) -> bool:
            if event < 2:  # Ctrl-C and Ctrl-Break arrive as signals.
                return False
            stop(Message("The terminal was closed."))
            # Windows ends the process when this returns, or after five seconds.
            return ended.wait(4.5)

        handler = ctypes.WINFUNCTYPE(ctypes.c_bool, ctypes.c_uint)(handle)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
        try:
            yield
        finally:
            ended.set()
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)
    else:
        yield


@contextmanager
def staying_awake() -> Iterator[None]:
    with ExitStack() as stack:
        if sys.platform == "win32":
            import ctypes

            continuous, system_required = 0x80000000, 0x1
            request = ctypes.windll.kernel32.SetThreadExecutionState
            request(ctypes.c_uint(continuous | system_required))
            stack.callback(request, ctypes.c_uint(continuous))
        else:
            # `cat` ends when its pipe closes, which it does however this process ends.
            for command in (
                ["systemd-inhibit", "--what=sleep", "cat"],
                ["caffeinate", "-i", "cat"],
            ):
                if shutil.which(command[0]):
                    quiet = subprocess.DEVNULL
                    with suppress(OSError):
                        stack.enter_context(
                            subprocess.Popen(
                                command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet
                            )
                        )
        yield
