"""The exceptions: one for bad input, and one for a fault of our own."""


class InputError(ValueError):
    """Something that the user gave cannot be used. The message names the place and the cause.

    Examples
    --------
    >>> drm.load("fc")
    Traceback (most recent call last):
    drm.errors.InputError: fc: there is no such file or bundled plant. Did you mean 'fcc'?
    """


class ContradictionError(RuntimeError):
    """Two of drm's own proofs disagree. That is a bug in drm, so no result is given.

    Examples
    --------
    >>> issubclass(drm.ContradictionError, drm.InputError)
    False
    """
