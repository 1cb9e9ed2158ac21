"""The linear plant y = G(s)u + Gd(s)d: its forms, its files and its scaling."""

from drm.plant.channels import Channel
from drm.plant.loading import load
from drm.plant.plant import Plant

__all__ = ["Channel", "Plant", "load"]
