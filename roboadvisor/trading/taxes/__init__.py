"""Taxes: their rules, and the trades that reach a household's risk for the least of them."""
