"""Where tasks run: in this process, in joblib's worker processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
import time
import traceback
import warnings
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from numbers import Integral

from threadpoolctl import threadpool_limits

from drm.analyses.sweep.cluster import Cluster
from drm.bounds.failures import Failure
from drm.bounds.task import Task
from drm.clock import Deadline
from drm.errors import InputError

# Start processes only for this many seconds of work, since each takes about a second to start.
_START_UP_PAYS_FROM = 2.0
_BATCH_SECONDS = 0.05  # short tasks are sent together, so that sending costs little
_GRACE_SECONDS = 2.0  # a worker gets this long past the budget to report
_ORPHAN_SECONDS = 0.5  # how often a worker looks whether its parent still lives
_START_ATTEMPTS = 2

_Answer = list[Task] | Exception


@dataclass(frozen=True)
class Turn:
    """What each task of a round is given.

    `expected` guesses its seconds, before any is timed. `isolate` asks for a worker process even
    for a single job, because only a process can be stopped at any moment.
    """

    pause: float
    look: bool
    expected: float = 0.0
    isolate: bool = False


class _Slot:
    """A process or a thread of a cluster, which runs one batch of tasks at a time."""

    def __init__(self, executor: Executor) -> None:
        self.executor = executor
        self.ready = True

    def recover(self) -> bool:
        """After a failure: whether the slot can be used again."""
        return True


class _Process(_Slot):
    """Each process has its own executor, so that a killed one takes no other's work with it."""

    def __init__(self) -> None:
        self._attempts = 0
        self._start()

    def _start(self) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        self._pool = ProcessPoolExecutor(1, initializer=_prepare_worker, initargs=(os.getpid(),))
        self.executor = self._pool
        self.ready = False
        self._attempts += 1

    def recover(self) -> bool:
        self.close()
        if self.ready:
            self._attempts = 0
        if self._attempts < _START_ATTEMPTS:
            self._start()
            return True
        return False

    def close(self) -> None:
        self._pool.shutdown(kill_workers=True)


class Workers(ExitStack):
    """`jobs` is a number of processes, −1 for one per core, or None to start them if they pay."""

    def __init__(self, jobs: int | None, scheduler: str | None, budget: Deadline) -> None:
        super().__init__()
        if jobs is not None and not (isinstance(jobs, Integral) and (jobs >= 1 or jobs == -1)):
            raise InputError(f"jobs is {jobs!r}: it must be at least 1, or -1 for every core")
        self._jobs = jobs
        self._budget = budget
        self._spent = 0.0
        self._may_start = scheduler is None and _can_have_children()
        self._idle: list[_Slot] = []
        self._cluster = None if scheduler is None else Cluster(scheduler)
        if self._cluster is not None:
            self.callback(self._cluster.close)
            self._idle = [_Slot(self._cluster.executor) for _ in range(self._cluster.threads)]
            self._cluster_failed(suspected=True)  # a task would crash a worker that lacks drm
        self.enter_context(threadpool_limits(1))

    @property
    def count(self) -> int:
        return max(len(self._idle), 1)

    def run(self, tasks: Sequence[Task], turn: Turn, report: Callable[[int, Task], None]) -> None:
        """Give each task a turn, in order, and report its index and its new state."""
        queue = deque(range(len(tasks)))
        alone: set[int] = set()  # their batch was lost, so each is retried alone to find the cause
        running: dict[Future[_Answer], tuple[_Slot, list[int]]] = {}
        finished, seconds = 0, 0.0

        def receive(index: int, task: Task, before: float) -> None:
            nonlocal finished, seconds
            finished += 1
            seconds += max(task.seconds - before, 0)
            report(index, task)

        while running or (queue and not self._budget.passed):
            mean = seconds / finished if finished >= 10 or seconds > 0.2 else turn.expected
            work = self._spent + seconds + mean * len(queue)
            self._start_if_worthwhile(len(queue), work, turn.isolate)
            if not self._idle and not running:
                index = queue.popleft()
                before = tasks[index].seconds
                receive(index, _take_turn(tasks[index], turn, self._budget), before)
                continue

            while self._idle and queue and not self._budget.passed:
                slot = self._idle.pop()
                size = min(int(_BATCH_SECONDS / mean), len(queue) // 8) if mean else 1
                size = 1 if queue[0] in alone else max(size, 1)
                batch = [queue.popleft() for _ in range(size if slot.ready else 0)]
                running[self._submit(slot, [tasks[i] for i in batch], turn)] = slot, batch
            # A short timeout keeps Ctrl-C working on Windows.
            done = wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done
            if self._cluster_failed(suspected=any(map(_loss, done))):
                queue.extendleft(index for _, batch in running.values() for index in batch)
                running.clear()
                continue
            for future in done:
                slot, batch = running.pop(future)
                if (loss := _loss(future)) is None:
                    if isinstance(answer := future.result(), Exception):
                        raise answer
                    slot.ready = True
                    self._idle.append(slot)
                    for index, task in zip(batch, answer, strict=True):
                        receive(index, task, tasks[index].seconds)
                    continue
                failure = Failure.raised_by("a worker", loss)
                if slot.recover():
                    self._idle.append(slot)
                if len(batch) == 1:
                    tasks[batch[0]].abandon(failure)
                    report(batch[0], tasks[batch[0]])
                else:
                    failure.log("work that will be tried again")
                    alone.update(batch)
                    queue.extendleft(reversed(batch))
            if self._budget.overrun > _GRACE_SECONDS:
                break
        self._spent += seconds

    def _submit(self, slot: _Slot, batch: list[Task], turn: Turn) -> Future[_Answer]:
        try:
            return slot.executor.submit(_take_turns, batch, turn, self._budget.remaining)
        except Exception as error:  # the executor is broken or closed; Dask raises any class
            failed: Future[_Answer] = Future()
            failed.set_exception(error)
            return failed

    def _start_if_worthwhile(self, waiting: int, work: float, isolate: bool) -> None:
        pays = work > _START_UP_PAYS_FROM if self._jobs is None else self._jobs != 1
        if not (self._may_start and (isolate or (pays and waiting > 1))):
            return
        from joblib import cpu_count

        self._may_start = False
        count = cpu_count() if self._jobs in (None, -1) else self._jobs
        with suppress(OSError, NotImplementedError):  # where processes are forbidden, work here
            for _ in range(min(count, waiting) if count > 1 or isolate else 0):
                process = _Process()
                self.callback(process.close)
                self._idle.append(process)

    def _cluster_failed(self, *, suspected: bool) -> bool:
        """If the cluster is of no more use, say why, and go on without it."""
        if self._cluster is None or not (cause := self._cluster.failure(suspected=suspected)):
            return False
        warnings.warn(
            f"scheduler {self._cluster.address}: {cause}, so the work is finished on this computer",
            RuntimeWarning,
            stacklevel=2,
        )
        self._cluster.close()
        self._cluster, self._idle, self._may_start = None, [], _can_have_children()
        return True


def _can_have_children() -> bool:
    """A worker of a multiprocessing.Pool cannot."""
    return not multiprocessing.current_process().daemon


def _loss(future: Future[_Answer]) -> BaseException | None:
    return CancelledError() if future.cancelled() else future.exception()


def _take_turn(task: Task, turn: Turn, budget: Deadline) -> Task:
    if not budget.passed:
        task.advance(budget.remaining, turn.pause, turn.look)
    return task


def _take_turns(batch: list[Task], turn: Turn, seconds: float) -> _Answer:
    budget = Deadline(seconds)
    try:
        with threadpool_limits(1):
            return [_take_turn(task, turn, budget) for task in batch]
    except Exception as bug:
        # Returned, not raised: an exception from the executor then always means a lost worker.
        bug.add_note(f"In a worker process:\n{traceback.format_exc()}")
        return bug


def _end_with(parent: int) -> None:
    """A parent that is killed cannot stop its workers, which would hold its stdout open."""
    while os.getppid() == parent:
        time.sleep(_ORPHAN_SECONDS)
    os._exit(1)


def _prepare_worker(parent: int) -> None:
    if os.name == "posix":  # on Windows, an orphan keeps its parent's number
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    # Ctrl-C reaches every process of the terminal. The parent alone acts on it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Pyomo creates multiprocessing locks. Under the other start methods these are named
    # semaphores, which a killed worker would leave behind. No process is forked.
    if "fork" in multiprocessing.get_all_start_methods():
        multiprocessing.set_start_method("fork", force=True)
