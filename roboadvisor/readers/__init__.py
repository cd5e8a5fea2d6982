"""Users' files, read into records and frames."""
