"""One client: all that the advisor has entered."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, replace
from datetime import date
from typing import Annotated, Any, Self

from pydantic import Field, field_validator

from roboadvisor._support.errors import InputError, naming, quoted
from roboadvisor._support.formatting import iso, listing
from roboadvisor.households.joining import joined, may_list, with_known_type
from roboadvisor.households.lots import has_detail, in_one_row, without_lots
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.households.pinned import PinnedPlan
from roboadvisor.households.positions import CASH, Account, Holdings, Position, TaxLot, Text
from roboadvisor.households.questionnaire import QUESTIONS, Assessment, assess
from roboadvisor.households.settings import (
    Assumptions,
    ClientSettings,
    GlidePath,
    Goal,
    Level,
    Override,
    ProposalSettings,
    TaxYear,
    TradeRules,
    Treatment,
)
from roboadvisor.scenario import Scenario, Scope
from roboadvisor.scenario.fields import Settings
from roboadvisor.scenario.taxes import UNTAXED, TaxSettings

MAX_ACCOUNTS = 20
MAX_POSITIONS = 2_000
MAX_LOTS = 20_000

_ABOUT_THE_HOLDINGS = {"accounts", "holdings_notices", "choices", "glide_starts", "saved_level"}


class Client(ClientSettings):
    name: Text = ""
    advisor: Text = ""
    sample: bool = False  # made up, and marked so wherever it is shown
    typed: tuple[str, ...] = ()  # of a sample, the fields that are made up no longer
    # Their own copy of their model, with their fee and limits on trading. Never the Explorer's.
    scenario: Scenario = Field(default=Scenario(), exclude=True, repr=False)
    answers: dict[str, int] = Field(default_factory=dict)
    override: Override | None = None
    saved_level: Level | None = None  # what the answers came to when the file was saved
    accounts: Annotated[tuple[Account, ...], Field(max_length=MAX_ACCOUNTS)] = ()
    holdings_notices: tuple[str, ...] = ()  # from reading them
    # By holding outside the model.
    choices: Annotated[dict[Text, Treatment], Scope.ORDERS] = Field(default_factory=dict)
    rules: Annotated[TradeRules, Scope.ORDERS] = TradeRules()
    taxes: Annotated[TaxSettings, Scope.ORDERS] = UNTAXED  # not the scenario's
    tax_year: Annotated[TaxYear, Scope.ORDERS] = TaxYear()
    course: Annotated[GlidePath, Scope.ORDERS] = GlidePath()
    goal: Goal = Field(default_factory=lambda: Goal.model_validate({}))
    pinned: PinnedPlan | None = None  # on the Goals page
    assumptions: Assumptions = Assumptions()
    proposal: ProposalSettings = ProposalSettings()
    with_backtest: bool = False  # in the proposal

    @property
    def model(self) -> ModelPortfolio:
        return ModelPortfolio.of(self.scenario)

    @property
    def is_blank(self) -> bool:
        """Whether nothing has been entered about anyone yet."""
        return self == Client(advisor=self.advisor, scenario=self.scenario)

    @property
    def assessment(self) -> Assessment | None:
        return assess(self.answers)

    @property
    def risk_level(self) -> int | None:
        """The level that was set or answered, before the bearable loss limits it."""
        decided = self.override or self.assessment
        return decided.level if decided else None

    @property
    def symbols(self) -> list[str]:
        """All that is held, or on a menu."""
        held = [position.name for account in self.accounts for position in account.positions]
        return [*held, *(symbol for account in self.accounts for symbol in account.menu)]

    @property
    def file_stem(self) -> str:
        return "-".join(re.findall(r"\w+", self.name))[:60] or "client"

    def has_own_goal(self, today: date) -> bool:
        """Whether the goal was entered, so that no part of its result rests on the example."""
        return not self.goal.still_example(today)

    def following(self, model: ModelPortfolio) -> Self:
        """The client under another model. Their fee and limits on trading stay."""
        return self.replace(scenario=model.in_place_of(self.scenario))

    def replace(self, /, **changes: Any) -> Self:
        """A copy with some fields changed. A mapping for a group changes only what it names."""
        fields: dict[str, Any] = self.model_dump() | {"scenario": self.scenario}
        if changes.keys() & {"answers", "override"}:
            fields["saved_level"] = None
        if isinstance(entered := changes.get("goal"), dict):
            fields["goal"]["example"] = [name for name in self.goal.example if name not in entered]
        for name, value in changes.items():
            is_group = isinstance(getattr(self, name), Settings) and isinstance(value, dict)
            fields[name] = fields[name] | value if is_group else value
        changed = self.checked(fields)
        if not self.sample:
            return changed
        before = self._entries()
        typed = [path for path, value in changed._entries().items() if value != before.get(path)]
        return changed.model_copy(update={"typed": tuple(sorted({*self.typed, *typed}))})

    def without_sample(self) -> Self:
        """The client with nothing made up: of a sample, only what was typed over it."""
        if not self.sample:
            return self
        typed = set(self.typed)
        if "course.end_level" in typed:
            typed.add("course.lifecycle_start")
        fields: dict[str, Any] = {"scenario": self.scenario}
        for path, value in self._entries().items():
            group, _, name = path.rpartition(".")
            if path in typed:
                (fields.setdefault(group, {}) if group else fields)[name] = value
        return self.checked(fields)

    def with_holdings(self, holdings: Holdings) -> Self:
        """The client with one more file, which ends a sample.

        Positions replace those of their account, and lots alone add their detail. A deposit
        stays, but is in doubt once the positions have changed.
        """
        client = self.without_sample()
        known = Holdings(client.accounts, notices=client.holdings_notices)
        both = joined(known, replace(holdings, problems={}))
        return client._with_accounts(both.accounts, both.notices)

    def with_more(self, holdings: Holdings) -> Self:
        """The client with these positions beside those held. Nothing is replaced, or doubled."""
        client = self.without_sample()
        if holdings.accounts and all(_is_detail(a, client.accounts) for a in holdings.accounts):
            return client.with_holdings(holdings)
        accounts = {account.name: account for account in client.accounts}
        notices = [*client.holdings_notices, *holdings.notices]
        for account in holdings.accounts:
            if known := accounts.get(account.name):
                account = with_known_type(_extended(known, account), known, notices)
            accounts[account.name] = account
        return client._with_accounts(accounts.values(), notices)

    def with_positions(self, edited: Holdings) -> Self:
        """The client with all positions replaced. Accounts keep their settings, rows their lots.

        Lots stay whole under a smaller quantity, and in doubt until the advisor says which went.
        """
        before = [position for account in self.accounts for position in account.positions]
        origins = _origins(self.accounts, edited.accounts)
        accounts = {a.name: replace(a, positions=()) for a in self.accounts}
        for new in edited.accounts:
            account = accounts.get(new.name) or _named_anew(new, self.accounts, edited.accounts)
            held = []
            for place, position in enumerate(new.positions):
                if origin := origins.get((new.name, place)):
                    source, old = origin
                    position = replace(position, lots=old.lots, lot_doubt=old.lot_doubt)
                    if old.identity in (Position(name).identity for name in source.never_sell):
                        account = _never_selling(account, position)
                held.append(_with_value_following(position, before))
            positions = tuple(p for p in held if p.quantity or p.value)
            accounts[new.name] = replace(account, positions=positions)
        return self.replace(accounts=[a for a in accounts.values() if a.positions or a.deposit])

    def with_lots(
        self, account: str, symbol: str, lots: Iterable[TaxLot], today: date | None = None
    ) -> Self:
        """The client with all the lots of one position replaced, which ends any doubt of them."""
        lots, wanted, today = tuple(lots), Position(symbol).identity, today or date.today()
        known = next((each for each in self.accounts if each.name == account), Account(account))
        positions = list(in_one_row(known.positions, [wanted]))
        held = (n for n, p in enumerate(positions) if p.identity == wanted and p.symbol != CASH)
        if (place := next(held, None)) is None:
            raise InputError(
                f"{quoted(account)} has no shares of {quoted(symbol)}; add the position first."
            )
        positions[place] = position = replace(positions[place], lots=lots, lot_doubt="")
        with naming(account):
            if position.lot_fault:
                raise InputError(position.lot_fault)
            if late := [lot.acquired for lot in lots if lot.acquired and lot.acquired > today]:
                raise InputError(
                    f"A lot of {position.name} is dated {iso(late[0])}, which is in the future; "
                    "correct it."
                )
        return self.with_account(account, positions=[asdict(each) for each in positions])

    def with_account(self, name: str, **changes: Any) -> Self:
        accounts = [asdict(a) | (changes if a.name == name else {}) for a in self.accounts]
        return self.replace(accounts=accounts)

    def without_account(self, name: str) -> Self:
        accounts = [account for account in self.accounts if account.name != name]
        notices = self.holdings_notices if accounts else ()
        return self.replace(accounts=accounts, holdings_notices=notices)

    def _with_accounts(self, accounts: Iterable[Account], notices: Iterable[str]) -> Self:
        # In an account that is in doubt, a row may repeat another, and must be seen to.
        rows = [a if a.doubt else replace(a, positions=in_one_row(a.positions)) for a in accounts]
        return self.replace(accounts=rows, holdings_notices=tuple(dict.fromkeys(notices)))

    def _entries(self) -> dict[str, Any]:
        """Each thing that is entered apart from the holdings, by a path such as "goal.years"."""
        entries: dict[str, Any] = {}
        for group, value in self:
            if group in ("pinned", "scenario"):  # the one is always made up, and the other never
                continue
            if group == "override" or not isinstance(value, Settings | dict):
                entries[group] = value
            elif group not in _ABOUT_THE_HOLDINGS:
                entries |= {f"{group}.{name}": each for name, each in dict(value).items()}
        return {p: v for p, v in entries.items() if p.split(".")[-1] not in _ABOUT_THE_HOLDINGS}

    @field_validator("answers")
    @classmethod
    def _known_answers(cls, answers: dict[str, int]) -> dict[str, int]:
        for key, answer in answers.items():
            if key not in QUESTIONS or not 0 <= answer < len(QUESTIONS[key].answers):
                raise InputError(f"There is no answer {answer} to a question {quoted(key)}.")
        return answers

    @field_validator("accounts")
    @classmethod
    def _usable_accounts(cls, accounts: tuple[Account, ...]) -> tuple[Account, ...]:
        for name, times in Counter(account.name for account in accounts).items():
            if times > 1:
                raise InputError(f"There are {times} accounts called {quoted(name)}; rename one.")
        positions = [position for account in accounts for position in account.positions]
        if len(positions) > MAX_POSITIONS:
            raise InputError(
                f"That is {len(positions):,} positions, and the limit for a client is "
                f"{MAX_POSITIONS:,}; use the Book page."
            )
        if (lots := sum(len(position.lots) for position in positions)) > MAX_LOTS:
            raise InputError(
                f"That is {lots:,} lots, and the limit for a client is {MAX_LOTS:,}; use the Book "
                "page."
            )
        for position in positions:
            if position.quantity is None and position.value is None:
                raise InputError(f"{position.name} has neither a quantity nor a value; give one.")
        return accounts


def _is_detail(new: Account, accounts: Sequence[Account]) -> bool:
    """Whether it lists only lots of positions that are held, and have none yet."""
    owners = [each for each in accounts if each.name == new.name]
    owners = owners or [each for each in accounts if may_list(new, each)]
    bare = {p.identity for each in owners for p in each.positions if not has_detail(p)}
    return new.only_lots and all(position.identity in bare for position in new.positions)


def _extended(known: Account, more: Account) -> Account:
    held = {position.identity for position in known.positions}
    if twice := [position.name for position in more.positions if position.identity in held]:
        raise InputError(
            f"{quoted(known.name)} holds {listing(twice)} already, so nothing was added; to change "
            "an amount, use “See and edit the positions”."
        )
    if known.currency and more.currency and known.currency != more.currency:
        raise InputError(
            f"{quoted(known.name)} is in {known.currency} and these are in {more.currency}; "
            "convert them."
        )
    return replace(
        known,
        positions=known.positions + more.positions,
        type=more.type,
        type_stated=more.type_stated,
        currency=known.currency or more.currency,
        as_of=min(filter(None, (known.as_of, more.as_of)), default=None),
        doubt=known.doubt or more.doubt,
    )


def _named_anew(new: Account, before: Sequence[Account], after: Sequence[Account]) -> Account:
    """Rows that are given another account's name are still as old, and as doubtful."""
    rows = set(new.positions)
    old = next((a for a in before if rows.intersection(without_lots(a.positions))), new)
    named = replace(
        new, currency=old.currency, as_of=old.as_of, doubt=old.doubt, household=old.household
    )
    if any(account.name == old.name for account in after):
        return named
    # All its rows have left, so this is the same account under a new name.
    named = with_known_type(named, old, [])
    return replace(named, menu=old.menu, never_sell=old.never_sell, left_out=old.left_out)


def _origins(
    before: Sequence[Account], after: Sequence[Account]
) -> dict[tuple[str, int], tuple[Account, Position]]:
    """What each edited row was before, by its account and its place there.

    A row is known by its name or, where its account or symbol was corrected, by its other cells.
    """
    edited = {account.name: account.positions for account in after}
    left = [(a, p) for a in before for p in _rows_kept(a, edited.get(a.name, ()))]
    rows = {(a.name, n): p for a in after for n, p in enumerate(a.positions) if p.symbol != CASH}
    marks: list[Callable[[str, Position], object]] = [
        lambda account, p: (account, p.identity),
        lambda account, p: (p.identity, p.quantity),
        lambda account, p: (account, p.quantity, p.value, p.description),
    ]
    origins: dict[tuple[str, int], tuple[Account, Position]] = {}
    for mark in marks:
        known = {mark(a.name, p): n for n, (a, p) in reversed(list(enumerate(left)))}
        found = {key: known.pop(mark(key[0], p), None) for key, p in rows.items()}
        origins |= {key: left[n] for key, n in found.items() if n is not None}
        taken = set(found.values())
        left = [each for n, each in enumerate(left) if n not in taken]
        rows = {key: position for key, position in rows.items() if key not in origins}
    return origins


def _rows_kept(account: Account, edited: Sequence[Position]) -> tuple[Position, ...]:
    """Its holdings before an edit, each in one row, without the repeats that were deleted."""
    rows, kept = defaultdict(list), {(each.identity, each.quantity) for each in edited}
    for position in account.positions:
        if position.symbol != CASH:
            rows[position.identity].append(position)
    for identity, own in rows.items():
        if len(same := {each for each in own if (identity, each.quantity) in kept}) == 1:
            rows[identity] = list(same)
    return in_one_row([position for own in rows.values() for position in own])


def _never_selling(account: Account, position: Position) -> Account:
    if position.identity in (Position(name).identity for name in account.never_sell):
        return account
    return replace(account, never_sell=(*account.never_sell, position.name))


def _with_value_following(position: Position, before: list[Position]) -> Position:
    """Where only a position's quantity was edited, its price stays and its value changes."""
    quantity, value = position.quantity, position.value
    same_value = [
        old
        for old in before
        if old.value == value and old.quantity and _is_the_same_holding(old, position)
    ]
    if None in (quantity, value) or not same_value or quantity in [p.quantity for p in same_value]:
        return position
    return replace(position, value=(quantity or 0) * same_value[0].stated_price)


def _is_the_same_holding(one: Position, other: Position) -> bool:
    return one.name == other.name or (one.description == other.description != "")
