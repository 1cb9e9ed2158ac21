"""Plants to design for."""

import drm


def single(G, Gd, **more):
    return drm.Plant([[G]], [[Gd]], **more)
