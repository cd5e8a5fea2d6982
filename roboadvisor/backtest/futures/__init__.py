"""A strategy on many made-up markets, and under shocks."""
