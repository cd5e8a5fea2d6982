"""From what is known at a close and the weights held to the weights to hold."""
