"""A Dask cluster, and whether it can still do the work. Dask itself would wait for ever."""

import logging
import pickle
import time
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial

from drm.clock import Deadline
from drm.errors import InputError

# Together these report a dead cluster within 30 s, and outlast the restart of a worker.
_ANSWER_SECONDS = 10
_RESTART_SECONDS = 10
_CHECK_SECONDS = 1.0
_PAUSE_SECONDS = 10  # a worker that can spill its data to disk resumes sooner
_FIRST_WORKER_SECONDS = 60  # a cluster may start its workers on demand


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'a scheduler needs Dask: install the dask extra, as in pip install ".[dask]"'
            ) from None
        self.address = address
        self._client = None
        try:
            self._client = Client(address, timeout=_ANSWER_SECONDS, set_as_default=False)
            if not self._client.nthreads():  # waiting would not count a worker that has paused
                self._client.wait_for_workers(1, timeout=_FIRST_WORKER_SECONDS)
            self.threads: int = sum(self._client.nthreads().values())
        except (OSError, ValueError) as error:
            self.close()
            raise InputError(f"scheduler {address}: no Dask workers answer: {error}") from None
        self.executor: Executor = self._client.get_executor(pure=False)
        self._tried: set[str] = set()  # the workers that have been asked to import drm
        self._next_check = Deadline(0)
        self._paused: dict[str, Deadline] = {}  # when patience with each such worker ends

    def failure(self, *, suspected: bool) -> str | None:
        """Why the cluster cannot finish. If `suspected`, as after lost work, it is asked now."""
        if not (suspected or self._next_check.passed):
            return None
        self._next_check = Deadline(_CHECK_SECONDS)
        restart = Deadline(_RESTART_SECONDS)
        while (workers := self._workers()) == set() and not restart.passed:
            time.sleep(_CHECK_SECONDS / 5)
        if workers is None:
            return "it no longer answers"
        if not workers:
            return "it has no worker left"
        return self._import_failure(workers) or self._pause_failure(workers)

    def close(self) -> None:
        client, self._client = self._client, None
        if client is None:
            return
        # Closing a client that is trying to reconnect makes Dask log a traceback.
        level = logging.root.manager.disable
        logging.disable(level if client.status == "running" else logging.CRITICAL)
        try:
            with suppress(Exception):  # closing fails if the scheduler has died
                client.close(timeout=_ANSWER_SECONDS / 2)
        finally:
            logging.disable(level)

    def _workers(self) -> set[str] | None:
        if self._client is None or self._client.status != "running":
            return None
        try:
            return set(self._client.nthreads(callback_timeout=_ANSWER_SECONDS))
        except Exception:  # Dask has many classes for a lost connection
            return None

    def _pause_failure(self, workers: set[str]) -> str | None:
        """A worker at its memory limit pauses, maybe for ever, and keeps the tasks that it has."""
        if (client := self._client) is None:
            return None
        ask = partial(client.sync, callback_timeout=_ANSWER_SECONDS)
        try:
            paused = workers - set(ask(client.scheduler.ncores_running))
            # The others go on, but cannot take these workers' tasks.
            if paused and paused != workers:
                held = ask(client.scheduler.processing, workers=sorted(paused))
                paused = {name for name in paused if client.futures.keys() & set(held[name])}
        except Exception:  # a worker or the scheduler has just left; the next check will tell
            return None
        self._paused = {name: self._paused.get(name, Deadline(_PAUSE_SECONDS)) for name in paused}
        stuck = sorted(name for name, patience in self._paused.items() if patience.passed)
        return (
            f"its worker {stuck[0]} has paused, as it does at its memory limit" if stuck else None
        )

    def _import_failure(self, workers: set[str]) -> str | None:
        """Both the scheduler and the workers unpickle the tasks, so both need drm."""
        new, is_first = sorted(workers - self._tried), not self._tried
        self._tried |= workers
        if self._client is None or not new:
            return None
        try:
            if is_first:
                self._client.run_on_scheduler(pickle.loads, _PROBE)
            self._client.run(pickle.loads, _PROBE, workers=new, callback_timeout=_ANSWER_SECONDS)
        except (ImportError, AttributeError) as error:
            return f"it or one of its workers lacks this version of drm ({error})"
        except Exception:  # a worker that is busy or has just left; the next check will tell
            self._tried -= set(new)
        return None


# Loading this imports drm. Dask cannot be left to load it: a failure there ends the worker.
_PROBE = pickle.dumps(Cluster)
