"""Holdings files as accounts. Start with `reader`; a file then passes through these, in order.

layout      finds the tables among titles and notes (`headings`, `titles`, `statement`)
overviews   leaves out the tables that only sum up others
rows        says what each row holds: a position, cash, a lot, a total or a fault
purchases   gives each row its cost (`costs`), date and term, from the `lot_columns`
accounts    gathers the rows by account, counts each share once (`lots`) and checks the `totals`
"""
