"""What the rows and columns of a table mean, one module for each layout."""
