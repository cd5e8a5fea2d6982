"""A backtest in one taxable account: its lots, its yearly tax, and the sale on the last day."""
