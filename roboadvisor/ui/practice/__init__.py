"""Saved clients on the screen: their saving, their list, Monday morning, and their record."""
