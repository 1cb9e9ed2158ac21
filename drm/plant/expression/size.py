"""How large an expression may be, whether it is typed or stored."""

from drm.errors import InputError
from drm.plant.expression import tree
from drm.plant.size_limits import MAX_DEGREE


def check_size(node: tree.Node) -> None:
    """Call this on each sum and product as it is built, before anything is multiplied out."""
    if (degree := max(tree.degrees(node))) > MAX_DEGREE:
        raise InputError(f"the degree is {degree:,}; the limit is {MAX_DEGREE:,}")
    # A dead time, or a sum of them, has no degree, but its powers cost as much.
    if (power := _highest_power(node)) > MAX_DEGREE:
        raise InputError(f"a factor has the power {power:,} in all; the limit is {MAX_DEGREE:,}")


def _highest_power(node: tree.Node) -> int:
    """Powers of powers multiply. A sum counts as one factor: its terms have been checked."""
    if not isinstance(node, tree.Product):
        return 1
    return max(abs(power) * _highest_power(factor) for factor, power in node.factors)
