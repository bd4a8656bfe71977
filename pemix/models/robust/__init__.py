"""The penalised EM for real responses, and the tests for subgroups and genes that rest on it."""
