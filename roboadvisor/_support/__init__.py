"""Caches, workers, files and formatting: nothing about portfolios."""
