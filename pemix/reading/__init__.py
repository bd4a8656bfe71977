"""One file at a time, to a matrix or a table. Of other files it knows only the hints given."""
