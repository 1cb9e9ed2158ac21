"""A simulation of one loop, from three transfer functions."""

import drm


def single(G, Gd, C, sample_time=None, **settings):
    plant = drm.Plant([[G]], [[Gd]], sample_time=sample_time)
    return drm.simulate(plant, drm.Controller([[C]], sample_time=sample_time), **settings)
