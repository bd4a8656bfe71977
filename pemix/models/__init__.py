"""Estimators and their numerical kernels. They know arrays only: no files, config or workflow."""
