"""Accounts, their positions and a client, as plain records, and the client file."""
