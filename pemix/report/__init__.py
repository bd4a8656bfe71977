"""Offline HTML pages: the report of a run, new samples, two runs compared, and the simulations."""
