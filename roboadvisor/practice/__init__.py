"""Saved clients, and the record of what they were advised."""
