"""The forms that a matrix of transfer functions can take. They know no names and no limits."""
