"""From a cohort to tables: splits, fits, predictions and their summaries."""
