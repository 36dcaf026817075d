"""When long work writes a checkpoint."""

import time
from collections.abc import Callable

from crossvar.errors import warn

CHECKPOINT_SECONDS = 10.0
_WORK_PER_CHECKPOINT = 20  # a large fit waits longer, to spend at most 1/20 on writing


class Checkpoints:
    """Paces the calls of `save`. One that fails is a warning, and `work` goes on."""

    def __init__(self, save: Callable[[], None], work: str, where: str = "") -> None:
        self._save, self._work, self._where = save, work, where
        self._next = time.monotonic() + CHECKPOINT_SECONDS

    @property
    def due(self) -> bool:
        return time.monotonic() > self._next

    def write(self) -> None:
        began = time.monotonic()
        try:
            self._save()
        except OSError as error:
            warn(f"Could not write a checkpoint{self._where} ({error}). {self._work} goes on.")
        now = time.monotonic()
        self._next = now + max(CHECKPOINT_SECONDS, _WORK_PER_CHECKPOINT * (now - began))
