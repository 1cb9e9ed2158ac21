"""A model in state space: its response and its enclosures, also near its poles."""
