"""Tables as people save them: any encoding, separator, workbook, and spelling of numbers or dates.

Nothing here knows what a table is about.
"""
