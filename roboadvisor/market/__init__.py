"""Prices, the assets they belong to, and the calendar of a backtest."""
