"""Tables as people save them, with their numbers and dates. Nothing here knows their subject."""
