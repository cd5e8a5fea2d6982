"""Prices from Yahoo Finance, through a cache on disk."""
