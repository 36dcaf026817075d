"""Forecasts out of sample, from many origins."""

from crossvar.evaluation.backtest.result import Backtest
from crossvar.evaluation.backtest.run import backtest

__all__ = ["Backtest", "backtest"]
