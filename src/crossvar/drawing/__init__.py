"""Canvas, grids and bands, with no knowledge of results."""
