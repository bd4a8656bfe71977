"""From fits to result tables."""
