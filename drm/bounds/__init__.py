"""Bounds at one frequency. This layer sees matrices, never a plant, a file or a terminal."""
