"""The one exception that bad input raises."""


class InputError(ValueError):
    """Something that the user gave cannot be used. The message names the place and the cause."""
