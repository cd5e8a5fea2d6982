"""From an account's holdings to today's orders, for one account or a book."""
