"""The Client, Goals and Book pages."""
