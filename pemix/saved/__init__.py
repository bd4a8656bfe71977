"""The final model of a run: its file format, and its forecasts for new samples."""
