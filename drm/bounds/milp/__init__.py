"""The method of Hovd and Kookos (2005): discs become polygons, and the max-min a MILP."""
