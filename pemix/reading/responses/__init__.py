"""Responses: fitted values, clinical outcomes, or viability at each dose."""
