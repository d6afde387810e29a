"""Running work on this computer's cores or on a Dask cluster, behind one `concurrent.futures` interface."""

from common.executors.choose import completed, open_executor, sharing_the_work
from common.executors.local import WorkerLost, Workers
from common.executors.worker_process import keeping_workers

__all__ = ["WorkerLost", "Workers", "completed", "keeping_workers", "open_executor", "sharing_the_work"]
