"""Plant files: reading them, checking them, and writing a first one."""
