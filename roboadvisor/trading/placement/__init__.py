"""Step 3: which account trades what, to come nearest to the decided weights."""
