"""A retirement on a steady return, a year at a time, from the method's own words.

It shares no code with the package. Every plan starts in January 2027, and whole years are worked.
"""

from dataclasses import dataclass, field

TOPS = {1: (12_800, 52_025, 109_125, 208_325, 264_550, 661_375)}
TOPS[2] = (25_600, 104_050, 218_250, 416_650, 529_100, 793_650)
RATES = (0.1, 0.12, 0.22, 0.24, 0.32, 0.35, 0.37)
GAIN_TOPS = {1: (51_050, 563_200), 2: (102_100, 633_600)}
STEPS = {1: (109e3, 137e3, 171e3, 205e3, 500e3), 2: (218e3, 274e3, 342e3, 410e3, 750e3)}
SURCHARGES = (0, 95.7, 240.4, 385.0, 529.6, 578.0)
DIVISORS = (26.5, 25.5, 24.6, 23.7, 22.9, 22.0, 21.1, 20.2, 19.4, 18.5, 17.7, 16.8, 16.0, 15.2)
DIVISORS += (14.4, 13.7, 12.9, 12.2, 11.5, 10.8, 10.1, 9.5, 8.9)  # from the age of 73


@dataclass
class Retirement:
    born: tuple  # the years, the older first; everyone's birthday is 1 January
    years: int
    spending: float  # a month
    taxable: float = 0.0
    cost: float = 0.0
    deferred: list = field(default_factory=lambda: [0.0, 0.0])
    free: float = 0.0
    working_years: int = 0
    pay: float = 0.0
    saving: float = 0.0  # a month, into the first one's tax-deferred account
    benefits: tuple = ()  # each one's monthly benefit as paid, and its first year
    pension: float = 0.0
    first_dies: int = 9999
    bracket: float | None = None
    state_rate: float = 0.0
    growth: float = 1.06
    inflation: float = 0.025
    interest: float = 0.012
    dividends: float = 0.009


def through(income, tops, rates):
    edges = (0, *tops, float("inf"))
    return sum(
        r * max(min(income, b) - a, 0) for a, b, r in zip(edges, edges[1:], rates, strict=False)
    )


def filed(plan, year, ages, ordinary, benefits=0.0, interest=0.0, dividends=0.0, gain=0.0):
    """The tax, the ordinary taxable income and the gross income."""
    people, fixed = len(ages), (1 + plan.inflation) ** (2027 - year)
    other = ordinary + interest + dividends + gain
    base, upper = (fixed * each for each in {1: (25e3, 34e3), 2: (32e3, 44e3)}[people])
    provisional = other + benefits / 2
    half = 0.5 * min(benefits, upper - base, max(provisional - base, 0))
    gross = other + min(0.85 * benefits, half + 0.85 * max(provisional - upper, 0))
    senior = max(6_000 * fixed - 0.06 * max(gross - 75_000 * people * fixed, 0), 0) * (year < 2029)
    extra = sum(age >= 65 for age in ages) * ({1: 2_100, 2: 1_700}[people] + senior)
    taxable = max(gross - 16_600 * people - extra, 0)
    below = max(taxable - dividends - max(gain, 0), 0)
    preferred = [through(each, GAIN_TOPS[people], (0, 0.15, 0.2)) for each in (taxable, below)]
    tax = through(below, TOPS[people], RATES) + preferred[0] - preferred[1]
    tax = min(tax, through(taxable, TOPS[people], RATES))
    over = gross - fixed * {1: 200_000, 2: 250_000}[people]
    tax += 0.038 * max(min(interest + dividends + gain, over), 0)
    return tax + plan.state_rate * other, below, gross


def surcharge(plan, people, gross):
    return SURCHARGES[sum(gross / (1 + plan.inflation) ** 2 > step for step in STEPS[people])]


def largest(holds, most):
    low, high = 0.0, most
    while high - low > 1e-4:
        low, high = ((low + high) / 2, high) if holds((low + high) / 2) else (low, (low + high) / 2)
    return low


def year_by_year(plan):
    """Each year's figures. The plan's balances are changed as it goes."""
    surcharges = [surcharge(plan, len(plan.born), plan.pay)] * 2
    return [_year(plan, year, surcharges) for year in range(2027, 2027 + plan.years)]


def _year(plan, year, surcharges):
    is_alone, is_working = year > plan.first_dies, year < 2027 + plan.working_years
    if is_alone:
        plan.deferred = [0.0, sum(plan.deferred)]
    ages = [year - born for born in plan.born]
    alive = ages[1:] if is_alone else ages
    paid = [amount for amount, first in plan.benefits if year >= first]
    benefits = 12 * (max(paid, default=0) if is_alone else sum(paid))
    pension, pay = (0, plan.pay) if is_working else (12 * plan.pension, 0)
    saved = 12 * plan.saving * is_working
    need = (0 if is_working else 12 * plan.spending) - benefits - pension
    interest, dividends = plan.interest * plan.taxable, plan.dividends * plan.taxable
    required = [0.0, 0.0]
    for person, age in enumerate(ages):
        if plan.deferred[person] and age >= (75 if plan.born[person] >= 1960 else 73):
            required[person] = plan.deferred[person] / DIVISORS[age - 73]

    total = opening = plan.taxable + sum(plan.deferred) + plan.free
    for _ in range(12):
        total = total * (plan.growth / (1 + plan.inflation)) ** (1 / 12) + (saved - need) / 12
    surplus, need = max(-need, 0), max(need, 0)
    factor = (total + need) / (opening + saved + surplus)
    held = (plan.taxable + surplus) * factor - surplus - interest - dividends
    left = [
        (plan.deferred[0] + saved) * factor - required[0],
        plan.deferred[1] * factor - required[1],
    ]
    cash, cost = surplus + interest + dividends + sum(required), plan.cost / (1 + plan.inflation)
    medicare = surcharges.pop(0) * 12 * sum(age >= 65 for age in alive) * (not is_working)

    tax = 0.0
    for _ in range(60):
        wanted = need + medicare + tax - cash
        sold = min(max(wanted, 0), held)
        drawn = min(max(wanted - sold, 0), sum(left))
        gain = sold * (1 - cost / held) if sold > 1e-6 else 0.0

        def with_conversion(amount, drawn=drawn, gain=gain):
            ordinary = pay + pension + sum(required) + drawn + amount
            return filed(plan, year, alive, ordinary, benefits, interest, dividends, gain)

        top = TOPS[len(alive)][RATES.index(plan.bracket)] if plan.bracket else -1
        converted = largest(lambda c, top=top, f=with_conversion: f(c)[1] <= top, sum(left) - drawn)
        whole, _, gross = with_conversion(converted)
        early = min(max(59.5 - ages[0], 0), 1)  # the share of the year
        tax = whole - filed(plan, year, alive, pay)[0] + 0.1 * early * drawn

    from_older = min(drawn + converted, left[0])
    plan.deferred = [left[0] - from_older, left[1] - (drawn + converted - from_older)]
    plan.free = plan.free * factor + converted - max(wanted - sold - drawn, 0)
    plan.cost = cost * (1 - sold / held if held > 1e-6 else 0) + max(-wanted, 0)
    plan.taxable = held - sold + max(-wanted, 0)
    surcharges.append(surcharge(plan, len(alive), gross))
    figures = {"tax": tax + medicare, "surcharge": medicare, "penalty": 0.1 * early * drawn}
    return figures | {"required": sum(required), "converted": converted}
