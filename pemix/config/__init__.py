"""Checking a config and filling in its defaults."""
