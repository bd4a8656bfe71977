"""Which line is which across the files as read, and the cohort that they make."""
