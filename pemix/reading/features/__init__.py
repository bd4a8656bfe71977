"""Mutations and other features of the samples."""
