"""Dask's way to give each worker something once, even a worker that joins later."""

import pickle
from typing import Any

from distributed import WorkerPlugin

from geodepth.core.executors import registered


class Delivery(WorkerPlugin):
    """Unlike scattered data, this outlives the death of any worker."""

    def __init__(self, name: str, content: bytes) -> None:
        self.name, self.content = name, content

    def setup(self, worker: Any) -> None:
        registered[self.name] = pickle.loads(self.content)
        self.content = b""

    def teardown(self, worker: Any) -> None:
        registered.pop(self.name, None)
