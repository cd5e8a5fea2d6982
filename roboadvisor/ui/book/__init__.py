"""The Book page: every household, and their orders."""
