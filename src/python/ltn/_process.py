"""What the simulations of a process share: MPI, PETSc, and the moments at which they are freed."""

import atexit
import itertools
import json
import os
import sys
import threading
from dataclasses import dataclass
from typing import Any

from . import _core

# PETSc has one stack of options, and Python may change threads in any callable. So a thread holds
# this lock for as long as it has a simulation at work.
lock = threading.RLock()


@dataclass(eq=False)
class Entry:
    """A run that is not yet freed. Freeing is collective, but each rank collects its garbage at
    moments of its own, so a run outlives its simulation until all of its ranks have dropped it.
    """

    run: _core.Run
    number: int  # the same on all its ranks
    dropped: bool = False

    def free(self) -> None:
        with lock:
            self.run.close()
            if self in _entries:
                _entries.remove(self)

    def drop(self) -> None:
        self.dropped = True
        if lock.acquire(blocking=False):
            if self in _entries and self.run.size() == 1:
                self.free()
            lock.release()


def new_run(comm: int | None) -> Entry:
    """Collective. It first frees the runs of the same ranks that all of them have dropped."""
    with lock:
        run = _core.Run(comm)
        earlier = {entry.number: entry for entry in list(_entries) if run.has_ranks_of(entry.run)}
        dropped = [number for number, entry in earlier.items() if entry.dropped]
        own_number, dropped = json.loads(run.first(json.dumps([next(_numbers), dropped]).encode()))
        for number in dropped:
            entry = earlier.get(number)
            if not run.first(b"in use" if entry and not entry.dropped else b"") and entry:
                entry.free()
        _entries.append(Entry(run, own_number))
        return _entries[-1]


def _watch_mpi4py_runner() -> None:
    """`python3 -m mpi4py` aborts only after the exit hooks, where `_end` would wait for ever."""
    runner: Any = sys.modules.get("mpi4py.run")
    if not hasattr(runner, "set_abort_status"):
        return
    original = runner.set_abort_status

    def set_abort_status(status: Any) -> Any:
        code = getattr(status, "code", status)
        _exit_statuses.append(code if isinstance(code, int) else int(code is not None))
        return original(status)

    runner.set_abort_status = set_abort_status


def _failure_status() -> int:
    # A debugger or pytest also sets last_traceback, but for an error that it has caught.
    traceback = getattr(sys, "last_traceback", None)
    uncaught = traceback is not None and traceback.tb_frame.f_back is None
    return _exit_statuses[-1] if _exit_statuses else int(uncaught and not hasattr(sys, "ps1"))


def _end() -> None:
    if os.getpid() != _process_id:  # a child of a fork
        return
    if status := _failure_status():
        for stream in (sys.stdout, sys.stderr):
            if stream is not None and not stream.closed:
                stream.flush()
        _core.abort_other_ranks(status)
    with lock:
        for entry in list(_entries):
            entry.free()
        _end_libraries()


_numbers = itertools.count()
_entries: list[Entry] = []
_exit_statuses: list[int] = []
_process_id = os.getpid()
_end_libraries = _core.start_libraries()
_watch_mpi4py_runner()
atexit.register(_end)
