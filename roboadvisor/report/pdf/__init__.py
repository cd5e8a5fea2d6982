"""The proposal that is handed to a client."""
