"""The made-up practice, on the market that a visitor without prices meets."""

from datetime import date

from roboadvisor.households.client import Client
from roboadvisor.market.simulated import simulated_prices
from roboadvisor.practice.attention import examine_all
from roboadvisor.practice.samples import sample_practice


def test_each_household_needs_attention_only_for_what_it_was_made_to_show():
    prices, today = simulated_prices(), date(2026, 3, 2)
    practice = sample_practice(prices, Client().model, today)
    listed = practice.listed()
    found = examine_all(practice, listed, lambda *_: prices, today)
    reasons = {row.name: each.reasons for row, each in zip(listed, found, strict=True)}
    assert reasons["Sample Elm"] == ("a loss to harvest",)
    assert reasons["Sample Cedar"] == ("a withdrawal",)
    assert reasons["Sample Maple"] == ("a review is due",)
