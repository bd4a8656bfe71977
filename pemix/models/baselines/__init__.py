"""The single models that a mixture has to beat."""
