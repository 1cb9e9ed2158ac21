"""Transfer functions as people type them. Nothing is passed to `eval`."""

from drm.plant.expression.expression import Expression
from drm.plant.expression.parser import parse_expression

__all__ = ["Expression", "parse_expression"]
