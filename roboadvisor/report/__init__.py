"""Results as words, tables and files."""
