"""Model predictive control: from a forecast and the weights held to a plan of the next rebalances.

Start with `plan`, then read `equations`, which states the paper's problem in cvxpy. Code that
exists only for speed is in `solvers`.
"""
