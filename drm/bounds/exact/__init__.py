"""The exact method: cone programs on the discs themselves, and branching on phases."""
