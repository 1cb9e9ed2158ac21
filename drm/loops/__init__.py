"""Closed loops: stability, variance, the variability matrix, and the relay experiments of ROmA."""

from drm.loops.relative_omega import roma
from drm.loops.stability import is_stable
from drm.loops.variability_matrix import variability
from drm.loops.variance import output_variances

__all__ = ["is_stable", "output_variances", "roma", "variability"]
