"""Forecasts, scenarios and predictive densities."""
