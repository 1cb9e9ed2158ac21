"""Analyses of a plant over frequency: the grid, the sweep, its curves and the verdict."""
