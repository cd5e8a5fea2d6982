"""All that is known of a fund: its kind, index, partner, dividends and expenses."""
