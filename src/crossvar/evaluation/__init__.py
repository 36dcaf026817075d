"""Whatever runs many models: comparisons and backtests."""
