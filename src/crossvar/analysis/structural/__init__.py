"""Identified shocks: responses, decompositions and spillovers."""
