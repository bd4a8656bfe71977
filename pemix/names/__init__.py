"""What one name says, and how names are compared. Nothing here knows a file."""
