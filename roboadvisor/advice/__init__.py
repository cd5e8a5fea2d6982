"""From one client, or a book of them, to risk levels, trades and goal projections."""
