"""Linear controllers: their mathematics, their channels and their files."""
