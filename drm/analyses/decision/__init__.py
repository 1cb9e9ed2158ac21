"""What should be done with this plant? The other analyses, brought to one decision."""
