"""True bounds on the disturbance rejection measures of a linear plant, over frequency."""
