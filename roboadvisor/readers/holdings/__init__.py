"""What accounts hold, read from brokers' exports and plain tables."""
