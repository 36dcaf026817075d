"""Tidy tables as text, CSV and LaTeX."""
