"""A client's assumptions, current against proposed portfolios, and goals."""
