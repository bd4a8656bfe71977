"""Offline HTML reports, with every table also as TSV and every figure as PDF and PNG."""
