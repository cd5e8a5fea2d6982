"""Holdings files as accounts, under one rule: every amount in the file is accounted for.

A row with a quantity or money is a position, cash, a lot, a total that agrees, or something that is
recognised and named as left out. Any other is an `OpenRow`, and stops its account's orders until
the advisor says what it is. Start with `reader`; a file then passes through these, in order.

layout      finds the tables, and the figures around them (`headings`, `titles`, `statement`)
rows        says what each row is, from its cells as they are written (`entries`)
purchases   gives each row its cost (`costs`), date and term, from the `lot_columns`
accounts    gathers the rows by account, counts each share once (`lots`) and checks the `totals`
"""
