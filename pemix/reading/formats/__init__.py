"""From bytes to a table: archives, encodings, separators, headers and numbers."""
