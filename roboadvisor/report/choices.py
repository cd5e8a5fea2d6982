"""The table of what to keep or sell, and the table in which mixes are entered."""

from collections import Counter
from collections.abc import Mapping, Sequence

import pandas as pd

from roboadvisor.households.choosing import word_on
from roboadvisor.households.firm import EnteredFunds, FundFacts
from roboadvisor.households.settings import Treatment
from roboadvisor.readers.edited_tables import KEEP, SELL, count_as
from roboadvisor.readers.fund_table import MIX_COLUMNS, PRICE, SYMBOL, Cells, cells_of
from roboadvisor.report.holdings import spoken_name
from roboadvisor.trading.look_through import LookThrough, Mix, MixSource
from roboadvisor.trading.unknown import Unknown
from roboadvisor.trading.unmodelled import Weighed

OTHERWISE = "Suggested:"  # begins the reason of a row that was chosen otherwise
_WORTH_NAMING = 0.05  # of a mix
_SOURCES = {
    MixSource.COUNTED: "Counted",
    MixSource.TABLE: "Table",
    MixSource.PROFILE: "Yahoo",
    MixSource.EXPORT: "Export",
    MixSource.STYLE: "Prices",
    MixSource.TERMS: "Its kind",
    MixSource.STOCK: "Stock",
}


def choices_table(rows: Sequence[Weighed]) -> pd.DataFrame:
    """A row for each account's holding, with the suggestion wherever nothing is chosen yet."""
    labels = Counter(label for _, label in {(e.account.name, e.account.label) for e in rows})

    def row(each: Weighed) -> dict[str, object]:
        account, holding = each.account, each.holding
        choice, suggested = _label(holding.choice or each.suggested), _label(each.suggested)
        if word_on(account, holding.position.name) == "keep":  # though it may count as a fund
            choice = KEEP
        is_taxed = account.type == "taxable"
        return {
            "Name": spoken_name(holding.position),
            "Account": account.label
            if account.label and labels[account.label] == 1
            else account.title,
            "Value": round(holding.value),
            "Share": round(100 * each.share, 1),
            "Mix": mix_words(holding.mix),
            "Source": _SOURCES.get(m.source, m.source.value) if (m := holding.mix) else "",
            "Gain": round(gain) if is_taxed and (gain := each.if_sold.gain) is not None else None,
            "Tax if sold": _tax(each) if is_taxed else "Sheltered",
            "Choice": choice,
            "Chosen": holding.choice is not None,
            "Why": each.reason
            if choice == suggested
            else f"{OTHERWISE} {suggested}. {each.reason}",
            "Description": holding.position.description,
            "In": account.name,
            "Holding": holding.position.name,
        }

    return pd.DataFrame(list(map(row, rows))).astype({"Gain": float})


def mix_words(mix: Mix | None) -> str:
    if mix is None:
        return "Unknown"
    shares = sorted(mix.classes._asdict().items(), key=lambda each: -each[1])
    named = [(name, share) for name, share in shares if share > _WORTH_NAMING]
    if named[0][1] >= 1 - _WORTH_NAMING:
        return named[0][0].capitalize()
    return ", ".join(f"{share:.0%} {name}" for name, share in named)


def mixes_table(
    rows: Sequence[Unknown],
    look_through: LookThrough | None,
    entered: EnteredFunds,
    typed: Mapping[str, Cells],
) -> pd.DataFrame:
    """Each row has what is typed, or else what was entered, or else what its name suggests."""
    found = []
    for each in rows:
        name = each.position.name.upper()
        facts, now = entered.get(name, FundFacts()), _in_effect(each, look_through)
        if each.lacks_mix and (suggested := LookThrough.suggested_mix(each.position)):
            facts = facts.model_copy(update={"mix": suggested})
            now = "A guess; no price" if each.lacks_price else "A guess"
        cells = typed.get(name, cells_of(facts))
        found.append((name, each.position.description if each.position.symbol else "", now, *cells))
    numbers = dict.fromkeys([*MIX_COLUMNS, PRICE], float)
    columns = {SYMBOL: str, "Description": str, "Now": str} | numbers
    return pd.DataFrame(found, columns=list(columns)).astype(columns)


def _in_effect(row: Unknown, look_through: LookThrough | None) -> str:
    if row.lacks_price:
        return "No mix or price" if row.lacks_mix else "Lacks only a price"
    if row.lacks_mix or look_through is None:
        return "No mix" if row.lacks_mix else MixSource.ENTERED.value
    mix = look_through.mix(row.position)
    return f"{mix_words(mix)} · {mix.source.value}" if mix else "No mix"


def _label(choice: Treatment) -> str:
    return count_as(choice.asset) if choice.asset else SELL if choice.action == "sell" else KEEP


def _tax(each: Weighed) -> str:
    gain, least, most = each.if_sold
    if gain is None:
        return "Cost unknown"
    return f"{most:,.0f}" if round(least) == round(most) else f"{least:,.0f}–{most:,.0f}"
