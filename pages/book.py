"""Book: today's trades for many accounts or households at once."""

from roboadvisor.ui import frame, panels
from roboadvisor.ui.advice import book, wizard

frame.page("Book")
book.controls()
prices = book.begin()

book.files(prices)
with wizard.explained():
    if (advised := book.advise(prices)) is not None:
        book.summary(advised)
        book.by_household(advised)
        book.ranking(advised)
        book.outside_holdings(advised.market)
        panels.notices_card(advised.notices)
