"""The review: what changed between two entries of a client's record, and why."""
