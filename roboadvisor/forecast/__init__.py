"""From past returns to the means and covariances of the next rebalancing periods."""
