"""US tax at flat rates: lots, netting and wash sales. No other package applies a rate."""
