"""Running work on this computer's cores or on a Dask cluster, behind one `concurrent.futures` interface."""

from project.executors.opening import completed, open_executor
from project.executors.workers import WorkerLost, Workers

__all__ = ["WorkerLost", "Workers", "completed", "open_executor"]
