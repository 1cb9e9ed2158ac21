"""What a controller does on every plant within stated errors."""
