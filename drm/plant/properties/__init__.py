"""What follows from a plant's dynamics: its time scales, zeros, steady state and causality."""
