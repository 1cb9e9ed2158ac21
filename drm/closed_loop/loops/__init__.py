"""Control systems as a loop file describes them: PID loops, or an MPC."""
