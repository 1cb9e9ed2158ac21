"""Finding a model among the named variables of a file or a script."""
