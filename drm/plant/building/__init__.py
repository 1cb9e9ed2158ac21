"""Models from what callers pass: matrices, expressions, and other libraries' systems."""
