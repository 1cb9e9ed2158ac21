"""From results to decisions: fixes, ranked alternatives, the benchmark and the HTML page."""
