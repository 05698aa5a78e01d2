"""Playing tasks on this machine. Each worker is a process of its own, so a crash has one culprit."""

from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack

from sfcenv.benchmark.task_queue import TaskQueue
from sfcenv.benchmark.tasks import Outcome, Replies, Task, attempt
from sfcenv.benchmark.worker_process import WorkerProcess


def play_here(queue: TaskQueue) -> Replies:
    while task := queue.take():
        yield task, attempt(task.parcel, task.seeds)


def play_in_processes(queue: TaskQueue, jobs: int, timeout: float | None) -> Replies:
    idle = [WorkerProcess() for _ in range(jobs)]
    busy: dict[Future[list[Outcome]], tuple[WorkerProcess, Task]] = {}
    with ThreadPoolExecutor(jobs) as threads, ExitStack() as afterwards:
        for worker in idle:
            afterwards.callback(worker.close)
        while True:
            while idle and (task := queue.take()):
                worker = idle.pop()
                busy[threads.submit(worker.play, task.parcel, task.seeds, timeout)] = worker, task
            if not busy:
                return
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                worker, task = busy.pop(future)
                idle.append(worker)
                yield task, future.result()
