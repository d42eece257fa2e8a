"""The program as a process: the ``labreduce`` script, and ``python -m labreduce`` where that is not on the PATH."""

import atexit
import gc
import os
import signal

from labreduce.cli import main


def run() -> None:
    # The scientific libraries load very many objects that never die. Searching them for garbage, as they load and
    # again at exit, would take a fifth of a run.
    gc.set_threshold(600_000)
    atexit.register(gc.freeze)
    # Our matrices are small, so threads that share them out spend their time waiting for each other.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A request to stop, or a closed window, then ends a write as cleanly as Ctrl-C does.
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
    main(prog_name="labreduce")


if __name__ == "__main__":
    run()
