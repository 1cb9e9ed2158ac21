"""The `drm` command: a thin module per subcommand."""
