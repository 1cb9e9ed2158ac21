"""Interaction and disturbance gains under decentralized control (Skogestad, Hovd and Lundström).

The loops pair output i with input i: reorder the columns of G for another pairing.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from drm.arrays import ComplexArray, RealArray
from drm.errors import InputError
from drm.numerics.inverse import inverse
from drm.screens.arguments import as_disturbances, as_matrices, as_square

LARGE_RGA = 10  # above this, control that inverts G amplifies model error


def rga(G: ArrayLike) -> ComplexArray:
    """Relative gain array, G ∘ (G⁻¹)ᵀ (Bristol, 1966).

    Parameters
    ----------
    G : array_like, shape (..., outputs, inputs)
        One matrix, or a stack with frequency first. A non-square or singular G uses the
        pseudo-inverse, so its RGA depends on the scaling.

    Returns
    -------
    ndarray, the shape of G
        Each element's gain with the other loops open, over its gain with them closed. Pair on
        elements near 1. Large ones mean sensitivity to model error.

    Examples
    --------
    >>> drm.screens.rga([[12.8, -18.9], [6.6, -19.4]])[0].real.round(3)
    array([ 2.009, -1.009])
    """
    matrices = as_matrices(G)
    return matrices * inverse(matrices).mT  # the plain transpose, not the conjugate one


def rga_number(G: ArrayLike) -> RealArray:
    """Σ|RGA − I| over all elements.

    Parameters
    ----------
    G : array_like, shape (..., loops, loops)
        One matrix, or a stack with frequency first. Loop i pairs output i with input i.

    Returns
    -------
    ndarray, shape (...)
        0 where the loops have no two-way interaction.

    Examples
    --------
    >>> print(drm.screens.rga_number([[12.8, -18.9], [6.6, -19.4]]).round(2))
    4.04
    """
    square = as_square(G, "the RGA number")
    return np.asarray(np.abs(rga(square) - np.eye(square.shape[-1])).sum(axis=(-2, -1)))


def prga(G: ArrayLike, setpoints: ArrayLike | None = None) -> ComplexArray:
    """Performance relative gain array, diag(G) G⁻¹.

    Parameters
    ----------
    G : array_like, shape (..., loops, loops)
        One matrix, or a stack with frequency first. Loop i pairs output i with input i.
    setpoints : array_like, shape (loops,), optional
        Each output's largest setpoint change over its limit. It scales the columns.

    Returns
    -------
    ndarray, the shape of G
        The effect of setpoint j on output i is about PRGAᵢⱼ / (1 + Lᵢ), for a loop gain Lᵢ.

    Examples
    --------
    >>> drm.screens.prga([[1, 0], [5, 1]])[1].real
    array([-5.,  1.])
    """
    square = as_square(G, "the PRGA")
    gains: ComplexArray = np.diagonal(square, axis1=-2, axis2=-1)[..., None] * inverse(square)
    if setpoints is None:
        return gains
    sizes = np.asarray(setpoints, dtype=float)
    if sizes.shape != square.shape[-1:]:
        raise InputError(f"setpoints needs one number for each of {square.shape[-1]} outputs")
    return np.asarray(gains * sizes)


def cldg(G: ArrayLike, Gd: ArrayLike) -> ComplexArray:
    """Closed-loop disturbance gain, diag(G) G⁻¹ Gd.

    Parameters
    ----------
    G : array_like, shape (..., loops, loops)
        One matrix, or a stack with frequency first. Loop i pairs output i with input i.
    Gd : array_like, shape (..., outputs, disturbances)

    Returns
    -------
    ndarray, the shape of Gd
        For a scaled plant, loop i needs |1 + Lᵢ| > |CLDGᵢₖ| against disturbance k.

    Examples
    --------
    >>> drm.screens.cldg([[12.8, -18.9], [6.6, -19.4]], [[3.8], [4.9]])[:, 0].real.round(2)
    array([-1.96,  5.91])
    """
    square = as_square(G, "the CLDG")
    return prga(square) @ as_disturbances(Gd, square)


def rdg(G: ArrayLike, Gd: ArrayLike) -> ComplexArray:
    """Relative disturbance gain, CLDG / Gd by element.

    Parameters
    ----------
    G : array_like, shape (..., loops, loops)
        One matrix, or a stack with frequency first. Loop i pairs output i with input i.
    Gd : array_like, shape (..., outputs, disturbances)

    Returns
    -------
    ndarray, the shape of Gd
        Above 1 in size, interaction worsens a disturbance. NaN where the element of Gd is 0.

    Examples
    --------
    >>> drm.screens.rdg([[12.8, -18.9], [6.6, -19.4]], [[3.8], [4.9]])[:, 0].real.round(2)
    array([-0.51,  1.21])
    """
    square = as_square(G, "the RDG")
    direct = as_disturbances(Gd, square)
    with np.errstate(invalid="ignore"):
        return cldg(square, direct) / np.where(direct == 0, np.nan, direct)


def perfect_control_input(G: ArrayLike, Gd: ArrayLike) -> ComplexArray:
    """G⁻¹Gd: minus the input that cancels each disturbance, or does so in least squares.

    Parameters
    ----------
    G : array_like, shape (..., outputs, inputs)
        One matrix, or a stack with frequency first.
    Gd : array_like, shape (..., outputs, disturbances)

    Returns
    -------
    ndarray, shape (..., inputs, disturbances)
        For a scaled plant, an element above 1 in size saturates that input.

    Examples
    --------
    >>> drm.screens.perfect_control_input([[4]], [[2]]).real
    array([[0.5]])
    """
    matrices = as_matrices(G)
    return inverse(matrices) @ as_disturbances(Gd, matrices)


def furthest_from_one(gains: ComplexArray | RealArray) -> complex:
    """Of paired relative gains, as a factor; a phase counts as distance too."""
    return complex(gains[np.abs(np.log(np.where(gains == 0, 1e-300, gains) + 0j)).argmax()])
