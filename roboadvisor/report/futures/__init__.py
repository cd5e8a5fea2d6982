"""The futures in sentences, tables and files."""
