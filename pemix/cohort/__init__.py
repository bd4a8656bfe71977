"""From the files that users bring to one matched cohort."""
