"""The folder in which a test of weights keeps its replications, so that it can go on."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from crossvar._version import __version__
from crossvar.files import replacing
from crossvar.models.base import Job
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.replications import Collected, Replication, Runner


@dataclass(frozen=True)
class Ledger:
    """A file is named by all that determines it, so a stale one is never read."""

    runner: Runner
    folder: Path | None

    @classmethod
    def of(cls, job: Job, scheduler: str | None) -> "Ledger":
        """Without a seed of its own, a job takes that of the last test in its folder."""
        seed = job.choose_seed()
        if job.out is not None:
            path = job.out / "replications" / "seed.txt"
            if job.seed is None and path.is_file() and path.read_text().strip().isdecimal():
                seed = int(path.read_text())
            with replacing(path) as scratch:
                scratch.write_text(f"{seed}\n")
        return cls(Runner(seed, job.cores, scheduler, job.progress), job.out)

    def collect(
        self,
        replication: Replication,
        numbers: Sequence[int],
        label: str,
        layout: Layout,
        recipe: list[Any],
    ) -> Collected:
        """The outcomes of `numbers`, in that order. `recipe` is what else they depend on."""
        collected = Collected.none_of(len(numbers))
        if self.folder is None:
            self.runner.complete(replication, collected, label, numbers=numbers)
            return collected
        sample = layout.sample
        facts = [__version__, self.runner.seed, layout.model.settings(), list(numbers), recipe]
        facts += [sample.series, str(sample.dates[0])]
        digest = hashlib.sha256(json.dumps(facts, sort_keys=True, default=int).encode())
        digest.update(sample.history.tobytes() + layout.external.tobytes())
        path = self.folder / "replications" / f"{digest.hexdigest()[:24]}.npz"
        with suppress(OSError, ValueError, KeyError, EOFError, BadZipFile), np.load(path) as stored:
            arrays = dict(stored)
            collected = Collected.restored(arrays.pop("state"), arrays)

        def save() -> None:
            whole: dict[str, Any] = collected.whole()
            with replacing(path) as scratch:
                np.savez(scratch, state=collected.state, **whole)

        try:
            self.runner.complete(replication, collected, label, save, numbers)
        finally:
            save()
        return collected
