"""The folder of a backtest: one small file for each finished forecast, and the tables."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from crossvar._version import __version__
from crossvar.data.panel import Panel
from crossvar.evaluation.backtest.design import Design
from crossvar.evaluation.backtest.trial import Scored
from crossvar.files import replacing
from crossvar.models.base import Job, Model


@dataclass(frozen=True)
class Store:
    """A forecast's file is named by all that determines it, so a stale one is never read."""

    folder: Path

    def seed(self, job: Job) -> int:
        """The job's seed, or else that of the last backtest here, so that it can go on."""
        path = self.folder / "origins" / "seed.txt"
        stored = path.read_text().strip() if path.is_file() else ""
        seed = int(stored) if job.seed is None and stored.isdecimal() else job.choose_seed()
        with replacing(path) as scratch:
            scratch.write_text(f"{seed}\n")
        return seed

    def path(
        self, design: Design, job: Job, model: Model, origin: pd.Period, estimated: pd.Period
    ) -> Path:
        sampling = [job.seed, job.chains, job.draws, job.warmup, job.thin]
        recipe = [__version__, model.name, model.settings(), sampling]
        digest = hashlib.sha256(json.dumps(recipe, sort_keys=True, default=int).encode())
        outcomes = Panel(design.outcomes(origin))
        later = () if origin == estimated else design.cut_at(origin)
        known = *design.known_at(estimated, model), *later
        for panel in (*known, design.exog_path(origin), outcomes):
            if panel is not None:
                digest.update(json.dumps([panel.series, str(panel.dates[0])]).encode())
                digest.update(panel.values.to_numpy().tobytes())
        return self.folder / "origins" / f"{model.name}-{digest.hexdigest()[:24]}.json"


def read_scored(path: Path) -> Scored | None:
    """None where the file is absent or damaged: the forecast is then made again."""
    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
        return Scored(np.array(stored["values"], dtype=float), stored["concerns"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


def write_scored(scored: Scored, path: Path) -> None:
    with replacing(path) as scratch:
        stored = {"values": scored.values.tolist(), "concerns": scored.concerns}
        scratch.write_text(json.dumps(stored), encoding="utf-8")
