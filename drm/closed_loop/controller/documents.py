"""Models as plain lists and dictionaries, to be stored and read back exactly."""

import json
from typing import Any

import numpy as np

from drm.errors import InputError
from drm.messages import located
from drm.plant.building.matrices import numeric, state_space_model
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.composite import Delayed, SideBySide, delayed
from drm.plant.dynamics.state_space.model import StateSpace
from drm.plant.dynamics.transfer import Constant, TransferMatrix
from drm.plant.expression import Expression, tree
from drm.plant.expression.size import check_size
from drm.plant.size_limits import MAX_NESTING

Document = dict[str, Any]


def to_document(dynamics: Dynamics) -> Document:
    """For a model with real coefficients. The sample time is not part of it."""
    match dynamics:
        case StateSpace(given=system):
            return {name: M.real for name, M in system._asdict().items() if M is not None}
        case Constant():
            return {"D": dynamics.at(np.zeros(1, dtype=complex))[0].real}
        case TransferMatrix(rows=rows):
            return {"elements": [[_node_document(element.node) for element in row] for row in rows]}
        case Delayed(inner=inner, times=times, gains=gains, has_gains=True):
            return {"unscaled": to_document(delayed(inner, times)), "gain": gains}
        case Delayed(inner=inner, times=times):
            return {"undelayed": to_document(inner), "dead_time": times}
        case SideBySide(parts=parts, order=order):
            return {"side_by_side": [to_document(part) for part in parts], "order": order}
    raise InputError("a measured response cannot be stored with a controller")


def is_same_model(one: Dynamics, other: Dynamics) -> bool:
    """Whether both are real, and written with the very same numbers."""
    try:
        texts = {
            json.dumps(to_document(model), default=np.ndarray.tolist) for model in (one, other)
        }
    except InputError:
        return False
    return (
        len(texts) == 1 and one.sample_time == other.sample_time and one.is_real and other.is_real
    )


def from_document(document: Document, sample_time: float | None) -> Dynamics:
    """Raises KeyError, TypeError or ValueError if the document is malformed."""
    if "elements" in document:
        rows = [
            [_element(element, i, j) for j, element in enumerate(row, start=1)]
            for i, row in enumerate(document["elements"], start=1)
        ]
        if len({len(row) for row in rows}) != 1 or not rows[0]:
            raise InputError("elements must have rows of one length")
        return TransferMatrix(rows, sample_time)
    if "unscaled" in document:
        inner = from_document(document["unscaled"], sample_time)
        gains = numeric(document["gain"], "gain").real.reshape(inner.shape)
        if isinstance(inner, Delayed):
            return Delayed(inner.inner, inner.times, gains * inner.gains)
        return Delayed(inner, np.zeros(inner.shape), gains)
    if "undelayed" in document:
        inner = from_document(document["undelayed"], sample_time)
        return delayed(inner, numeric(document["dead_time"], "dead_time").reshape(inner.shape))
    if "side_by_side" in document:
        parts = [from_document(part, sample_time) for part in document["side_by_side"]]
        columns = list(range(sum(part.shape[1] for part in parts)))
        if sorted(document["order"]) != columns or len({part.shape[0] for part in parts}) != 1:
            raise InputError("the parts in side_by_side do not fit together")
        return SideBySide(parts, list(document["order"]))
    matrices: Document = {"A": [], "B": [], "C": []} | {
        key: document[key] for key in "ABCDE" if key in document
    }
    return state_space_model(matrices, sample_time).dynamics


def formula(node: tree.Node, variable: str) -> str:
    """As MATLAB reads it."""
    match node:
        case tree.Polynomial(coefficients):
            terms = zip(coefficients, range(len(coefficients) - 1, -1, -1), strict=True)
            return (
                "("
                + " + ".join(f"{float(c.real)!r}" + f"*{variable}^{k}" * bool(k) for c, k in terms)
                + ")"
            )
        case tree.Delay(time):
            return f"exp(-{time!r}*{variable})"
        case tree.Sum(parts):
            return "(" + " + ".join(formula(part, variable) for part in parts) + ")"
        case tree.Product(factors):
            return (
                "(1"
                + "".join(
                    f"{'*/'[k < 0]}{formula(factor, variable)}" + f"^{abs(k)}" * (abs(k) != 1)
                    for factor, k in factors
                )
                + ")"
            )


def _node_document(node: tree.Node) -> Document:
    match node:
        case tree.Polynomial(coefficients):
            return {"polynomial": [float(value.real) for value in coefficients]}
        case tree.Delay(time):
            return {"delay": time}
        case tree.Sum(terms):
            return {"sum": [_node_document(term) for term in terms]}
        case tree.Product(factors):
            return {"product": [[_node_document(factor), power] for factor, power in factors]}


def _element(document: Document, row: int, column: int) -> Expression:
    with located(f"elements, row {row}, column {column}"):
        return Expression(_node(document, 0))


def _node(document: Document, depth: int) -> tree.Node:
    node = _unchecked_node(document, depth)
    check_size(node)
    return node


def _unchecked_node(document: Document, depth: int) -> tree.Node:
    ((kind, content),) = document.items()
    if depth > 2 * MAX_NESTING:
        raise InputError("an element is nested too deep")
    match kind:
        case "polynomial":
            return tree.polynomial(numeric(content, kind).ravel().tolist())
        case "delay" if 0 <= content < np.inf:
            return tree.Delay(float(content))
        case "sum" if content:
            return tree.Sum(tuple(_node(term, depth + 1) for term in content))
        case "product" if content and all(abs(k) < np.inf and k == int(k) for _, k in content):
            return tree.Product(tuple((_node(factor, depth + 1), int(k)) for factor, k in content))
    raise InputError(f"an element has an unusable '{kind}'")
