"""Price files, read as they were saved."""
