"""A goal's tax in words and tables: what it assumes, what it comes to, and whether to convert."""

import pandas as pd

from roboadvisor._support.formatting import exact, joined, listing
from roboadvisor.households.transfers import owners_of
from roboadvisor.planning.goal_answers import Conversions
from roboadvisor.planning.goals import Projection
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.projection import goal_plan, goal_projection, why_no_conversions
from roboadvisor.report.flows import ages
from roboadvisor.tax.ages import first_required_year
from roboadvisor.tax.law import LAST_YEAR, MEDICARE_YEAR, table_year

# The columns of `Projection.taxes` that are income, in the order in which it is stacked.
SOURCES = {
    "beside": "Pay and other income",
    "wages": "Wages",
    "pension": "Pension",
    "taxed_benefits": "Social Security, taxed",
    "interest": "Interest",
    "required": "Required distributions",
    "withdrawn": "Other distributions",
    "converted": "Converted",
    "preferred": "Gains and dividends",
    "untaxed": "Not taxed",
}
_COSTS = {"tax": "Tax", "penalty": "Of it, penalty", "surcharge": "Of it, Medicare"}
_NO_BIRTH_DATE = (
    "With no birth date there is no tax return, and no required distribution, penalty or Medicare "
    "surcharge. Enter one under People and ages."
)


def bracket_name(bracket: float | None) -> str:
    return f"Fill {exact(bracket, 'percent')}" if bracket else "None"


def tax_assumptions(inputs: ClientInputs) -> str:
    goal, taxes = goal_plan(inputs).goal, inputs.client.taxes
    if (rate := goal.withdrawal_tax) is not None:
        flat = f"a flat {exact(rate, 'percent')} tax on withdrawals" if rate else "no tax"
        return (
            f"It has {flat}, and leaves out tax brackets, required distributions, the yearly tax "
            "on dividends, and trading costs."
        )
    order = "Taxable money is spent first, then tax-deferred, and tax-free last."
    if not goal.born:
        return f"Income and gains pay {_flat_rates(inputs)}. {order} It leaves out trading costs."
    state = f"a {exact(taxes.state_rate, 'percent')}" if taxes.state_rate else "no"
    first = table_year(inputs.today.year)
    figures = f"{first} and {LAST_YEAR}" if first < LAST_YEAR else LAST_YEAR
    death = ""
    if goal.first_death and goal.first_death.year < goal.last_year:
        death = f"After {goal.first_death.year} the survivor files singly, and spends the same."
    return joined(
        f"Each year has a {taxes.filing_of(inputs.client.people)} federal return with the standard "
        f"deduction, and {state} state tax. It uses the figures of {figures} and Medicare's of "
        f"{MEDICARE_YEAR}, in today's money; what the law does not index shrinks with inflation.",
        order,
        death,
        "It leaves out itemising, credits, payroll tax, and trading costs.",
    )


def tax_warnings(inputs: ClientInputs) -> list[str]:
    """What the tax lacks, each with its remedy."""
    plan, client = goal_plan(inputs), inputs.client
    goal, said = plan.goal, [idle_conversions(inputs)]
    if goal.withdrawal_tax is not None or plan.terms is None:
        return list(filter(None, said))
    years = goal_projection(inputs).taxes
    if not goal.born:
        said.append(_NO_BIRTH_DATE)
    elif len(flat := years.index[years["deductions"].isna()]):
        said.append(
            f"The pay until {flat[-1]} is not known, so those years are taxed at "
            f"{_flat_rates(inputs)}, and convert nothing. Enter this year's income under Tax."
        )
    if years["wages"].any() and goal.retirement > inputs.today:
        more = ", and the monthly saving comes on top of that" if goal.contribution else ""
        said.append(
            f"Before retirement, all the wages that tax and spending leave are saved{more}."
        )
    deferred = (each for each in client.accounts if each.type == "tax-deferred")
    unowned = [each.title for each in deferred if owners_of(each, len(client.people))[1:]]
    if unowned and len(set(goal.born)) > 1:
        said.append(
            f"With no owner, an account counts as the client's: {listing(unowned)}. Say whose each "
            "is under People and ages."
        )
    if (unknown := plan.terms.savings.cost_unknown) >= 0.005 * plan.wealth > 0:
        said.append(f"The cost of {inputs.money(unknown)} is unknown, so all of it counts as gain.")
    return list(filter(None, said))


def idle_conversions(inputs: ClientInputs) -> str:
    why_not = inputs.client.goal.conversions and why_no_conversions(inputs)
    return f"Nothing is converted: {why_not}." if why_not else ""


def lifetime_sentence(inputs: ClientInputs, projection: Projection) -> str:
    """The sums of each year's medians. Empty at one flat rate."""
    if (years := projection.taxes).empty:
        return ""
    money, (tax, penalty, surcharge) = inputs.money, years[list(_COSTS)].sum()
    parts = [f"{money(penalty)} of penalties before 59½"] if penalty >= 1 else []
    parts += [f"{money(surcharge)} of Medicare surcharges"] if surcharge >= 1 else []
    said = f"Tax typically comes to {money(tax)} in all"
    said += f", with {listing(parts)}." if parts else "."
    if len(converted := years["converted"][years["converted"] >= 1]):
        span = " to ".join(dict.fromkeys(map(str, converted.index[[0, -1]])))
        when = f"from {span}" if " " in span else f"in {span}"
        said += f" Roth conversions come to {money(converted.sum())} {when}."
    first = min(map(first_required_year, projection.goal.born), default=0)
    if years["required"].any() and first > inputs.today.year:
        said += f" Distributions are required from {years.index[years['required'] > 0][0]}."
    return said


def years_table(projection: Projection) -> pd.DataFrame:
    """In whole dollars, without the columns that are empty."""
    table = projection.taxes[[*_COSTS, *SOURCES]].round().astype(int)
    table = table.loc[:, table.any() | (table.columns == "tax")].rename(columns=SOURCES | _COSTS)
    if projection.goal.born:
        table.insert(
            0,
            "Age",
            [
                ages(projection.goal, y).removeprefix("ages ").removeprefix("age ")
                for y in table.index
            ],
        )
    return table.rename(index=str).rename_axis("Year")


def conversions_sentence(inputs: ClientInputs, tried: Conversions) -> str:
    heirs = exact(inputs.client.goal.heirs_rate, "percent")
    if (best := tried.best) is None:
        return f"No. None helps noticeably, if heirs pay {heirs} on tax-deferred money."
    without, own, gain = tried.outcomes[None], tried.outcomes[best], tried.gain(best)
    before, after = (f"{each.chance:.1%}" for each in (without, own))
    chance = f"stays at {after}" if before == after else f"goes from {before} to {after}"
    answer = "Only at a price" if own.chance <= without.chance - 0.01 else "Yes"
    filling = f"{answer}. Filling the {exact(best, 'percent')} bracket each year"
    if not own.median_end_after_tax:
        return f"{filling} is best. The median future leaves nothing, but the chance {chance}."
    share = f" ({gain / base:.1%})" if (base := without.median_end_after_tax) > gain else ""
    return (
        f"{filling} leaves {inputs.money(gain)}{share} more in the median future, after the heirs' "
        f"tax of {heirs}. The chance {chance}."
    )


def conversions_table(inputs: ClientInputs, tried: Conversions) -> pd.DataFrame:
    def signed(gain: float) -> str:
        return ("+" if round(gain) > 0 else "") + inputs.money(gain)

    rows = {
        bracket_name(bracket): (
            inputs.money(outcome.median_end_after_tax),
            signed(tried.gain(bracket)) if bracket else "",
            f"{outcome.chance:.1%}",
        )
        for bracket, outcome in tried.outcomes.items()
    }
    return pd.DataFrame.from_dict(rows, "index", columns=["Left after tax", "Gain", "Chance"])


def _flat_rates(inputs: ClientInputs) -> str:
    taxes = inputs.client.taxes
    rates = (exact(rate, "percent") for rate in (taxes.ordinary_rate, taxes.capital_rate))
    return f"the flat rates of {listing(rates)}"
