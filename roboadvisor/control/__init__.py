"""From a forecast and the weights held to a plan of the next rebalances."""
