"""Expression, from one file or several."""
