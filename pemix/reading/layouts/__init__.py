"""What the rows and columns of a wide or a long table mean, whatever it holds."""
