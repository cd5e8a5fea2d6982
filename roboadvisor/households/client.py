"""One client: all that the advisor has entered."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, replace
from datetime import date
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from roboadvisor._support.errors import InputError, quoted
from roboadvisor.households import editing
from roboadvisor.households.goal import Goal, HouseholdGoal
from roboadvisor.households.joining import joined
from roboadvisor.households.known_accounts import under_known_names
from roboadvisor.households.lots import in_one_row
from roboadvisor.households.model_portfolio import ModelPortfolio, ModelVersion
from roboadvisor.households.past_flows import PastFlow
from roboadvisor.households.people import BIRTH_YEARS, Person, usual_retirement, with_birth_years
from roboadvisor.households.pinned import PinnedPlan
from roboadvisor.households.positions import Account, Holdings, TaxLot, Text
from roboadvisor.households.questionnaire import EVER_ASKED, Assessment, assess
from roboadvisor.households.settings import (
    Assumptions,
    ClientSettings,
    GlidePath,
    Level,
    Override,
    ProposalSettings,
    SkippedOrder,
    TaxYear,
    TradeRules,
    Treatment,
)
from roboadvisor.households.taxes import ClientTaxes, year_so_far
from roboadvisor.households.transfers import with_transfers_in_doubt
from roboadvisor.scenario import Scenario, Scope
from roboadvisor.scenario.fields import Settings
from roboadvisor.tax.year_so_far import YearSoFar

MAX_ACCOUNTS = 20
MAX_POSITIONS = 2_000
MAX_LOTS = 20_000

_ABOUT_THE_HOLDINGS = {
    *("accounts", "holdings_notices", "choices", "skipped", "past_flows"),
    *("glide_starts", "saved_level"),
}


class Client(ClientSettings):
    name: Text = ""
    advisor: Text = ""
    sample: bool = False  # made up, and marked so wherever it is shown
    typed: tuple[str, ...] = ()  # of a sample, the fields that are made up no longer
    # A copy of their model, so that a file stands alone, and their fee. Never the Explorer's.
    scenario: Scenario = Field(default=Scenario(), exclude=True, repr=False)
    follows: ModelVersion | None = None  # a practice sees to it that the copy is of this
    people: Annotated[tuple[Person, ...], Field(max_length=2)] = ()  # the client, and a partner
    answers: dict[str, int] = Field(default_factory=dict)
    override: Override | None = None
    saved_level: Level | None = None  # what the answers came to when the file was saved
    accounts: Annotated[tuple[Account, ...], Field(max_length=MAX_ACCOUNTS)] = ()
    holdings_notices: tuple[str, ...] = ()  # from reading them
    # By holding outside the model.
    choices: Annotated[dict[Text, Treatment], Scope.ORDERS] = Field(default_factory=dict)
    rules: Annotated[TradeRules, Scope.ORDERS] = TradeRules()
    taxes: Annotated[ClientTaxes, Scope.ORDERS] = ClientTaxes()  # not the scenario's
    tax_year: Annotated[TaxYear, Scope.ORDERS] = TaxYear()
    course: Annotated[GlidePath, Scope.ORDERS] = GlidePath()
    skipped: Annotated[tuple[SkippedOrder, ...], Field(max_length=500), Scope.ORDERS] = ()
    past_flows: Annotated[tuple[PastFlow, ...], Field(max_length=5_000)] = ()
    goal: Goal = Field(default_factory=lambda: Goal.model_validate({}))
    pinned: PinnedPlan | None = None  # on the Goals page
    assumptions: Assumptions = Assumptions()
    proposal: ProposalSettings = ProposalSettings()
    with_backtest: bool = False  # in the proposal

    @classmethod
    def checked(cls, fields: dict[str, Any]) -> Self:
        """Birth years among the goal's keys go to the people, and a date left out follows them."""
        if not isinstance(goal := fields.get("goal", {}), dict):
            return super().checked(fields)
        if any(key in goal for key in BIRTH_YEARS):
            people = super().checked({"people": fields.get("people", ())}).people
            rest = {key: value for key, value in goal.items() if key not in BIRTH_YEARS}
            fields = fields | {"goal": rest, "people": with_birth_years(people, goal)}
        client = super().checked(fields)
        return client if "retirement" in goal else client._with_usual_retirement(date.today())

    @property
    def model(self) -> ModelPortfolio:
        return replace(ModelPortfolio.of(self.scenario), **dict(self.follows or {}))

    @property
    def is_blank(self) -> bool:
        """Whether nothing has been entered about anyone yet."""
        return self == Client(advisor=self.advisor, scenario=self.scenario, follows=self.follows)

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
    def stated_value(self) -> int | None:
        """Their money as the holdings state it, if each of them does."""
        values = [each.value for a in self.accounts if not a.is_set_aside for each in a.positions]
        return round(sum(filter(None, values))) if values and None not in values else None

    @property
    def file_stem(self) -> str:
        return "-".join(re.findall(r"\w+", self.name))[:60] or "client"

    def goal_on(self, today: date) -> HouseholdGoal:
        return HouseholdGoal.of(self.goal, self.people, today)

    def year_so_far(self, today: date) -> YearSoFar | None:
        return year_so_far(self.taxes, self.people, self.accounts, self.goal_on(today), today)

    def has_own_goal(self, today: date) -> bool:
        """Whether the goal was entered, so that no part of its result rests on the example."""
        return not self.goal_on(today).still_example(today)

    def following(self, model: ModelPortfolio) -> Self:
        """The client under another model, or another version of theirs."""
        follows = ModelVersion(name=model.name, version=model.version) if model.name else None
        scenario = model.in_place_of(self.scenario)
        return self.model_copy(update={"scenario": scenario, "follows": follows})

    def skipped_on(self, today: date) -> tuple[SkippedOrder, ...]:
        return tuple(each for each in self.skipped if each.day == today)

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
        if "people" in changes and changed.people != self.people:
            changed = changed._with_usual_retirement(date.today())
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
        entries, fields = (
            self._entries(),
            dict[str, Any](scenario=self.scenario, follows=self.follows),
        )
        if any(p.endswith("birth_date") and entries[p] and p not in typed for p in entries):
            entries["goal.flows"] = self.goal_on(date.today()).flows_by_date
        for path, value in entries.items():
            group, _, name = path.rpartition(".")
            if path in typed:
                (fields.setdefault(group, {}) if group else fields)[name] = value
        fields["people"] = [fields.pop(f"people.{n}", {}) for n in range(len(self.people))]
        return self.checked(fields)

    def with_holdings(self, holdings: Holdings) -> Self:
        """The client with one more file, which ends a sample.

        Positions replace those of their account, and lots alone add their detail. A deposit
        or a transfer stays, but is in doubt once the positions have changed.
        """
        client = self.without_sample()
        known = Holdings(client.accounts, notices=client.holdings_notices)
        both = joined(known, under_known_names(replace(holdings, problems={}), client.accounts))
        accounts = with_transfers_in_doubt(client.accounts, both.accounts)
        return client._with_accounts(accounts, both.notices)

    def with_more(self, holdings: Holdings) -> Self:
        """The client with these positions beside those held, which ends a sample."""
        client, more = self.without_sample(), holdings.accounts
        if more and all(editing.is_detail(each, client.accounts) for each in more):
            return client.with_holdings(holdings)
        notices = [*client.holdings_notices, *holdings.notices]
        return client._with_accounts(editing.with_more(client.accounts, more, notices), notices)

    def with_positions(self, edited: Holdings) -> Self:
        return self._with_edited(editing.with_positions(self.accounts, edited.accounts))

    def with_lots(
        self, account: str, symbol: str, lots: Iterable[TaxLot], today: date | None = None
    ) -> Self:
        known = next((each for each in self.accounts if each.name == account), Account(account))
        edited = editing.with_lots(known, symbol, tuple(lots), today or date.today())
        return self.with_account(account, positions=asdict(edited)["positions"])

    def renamed(self, account: str, name: str) -> Self:
        return self._with_edited(
            [
                replace(a, name=name, former_names=(account, *a.former_names))
                if a.name == account
                else a
                for a in self.accounts
            ]
        )

    def with_account(self, name: str, /, **changes: Any) -> Self:
        accounts = [asdict(a) | (changes if a.name == name else {}) for a in self.accounts]
        return self.replace(accounts=accounts)

    def with_changed(self, account: Account) -> Self:
        """The client with this in the place of the account of its name."""
        return self.with_account(account.name, **asdict(account))

    def without_account(self, name: str) -> Self:
        accounts = [account for account in self.accounts if account.name != name]
        notices = self.holdings_notices if accounts else ()
        return self.replace(accounts=accounts, holdings_notices=notices)

    def _with_usual_retirement(self, today: date) -> Self:
        """A date that nobody entered follows the people. It is saved, since orders rest on it."""
        before, usual = self.goal.retirement, usual_retirement(self.people, today)
        if "retirement" not in self.goal.example or max(before, usual) <= today:
            return self
        ends = self.course.ends_after_retirement(today, before) if usual <= today else {}
        goal = self.goal.model_copy(update={"retirement": usual})
        return self.model_copy(update={"goal": goal, "course": self.course.model_copy(update=ends)})

    def _with_accounts(self, accounts: Iterable[Account], notices: Iterable[str]) -> Self:
        # In an account that is in doubt, a row may repeat another, and must be seen to.
        rows = [a if a.doubt else replace(a, positions=in_one_row(a.positions)) for a in accounts]
        return self.replace(accounts=rows, holdings_notices=tuple(dict.fromkeys(notices)))

    def _with_edited(self, accounts: list[Account]) -> Self:
        """A glide or a transfer that has an account's former name goes on under its new one."""
        names = {former: a.name for a in accounts for former in a.former_names[:1]}
        names |= {a.name: a.name for a in accounts}
        starts = [
            dict(s) | {"account": names.get(s.account, s.account)} for s in self.course.glide_starts
        ]
        tables = list(map(asdict, accounts))
        for transfer in (each for table in tables for each in table["transfers"]):
            transfer["to"] = names.get(transfer["to"], transfer["to"])
        return self.replace(accounts=tables, course={"glide_starts": starts})

    def _entries(self) -> dict[str, Any]:
        """Each thing that is entered apart from the holdings, by a path such as "goal.years"."""
        entries: dict[str, Any] = {}
        for group, value in self:
            if group in ("pinned", "scenario", "follows"):  # a pin is made up, and a model never
                continue
            if group == "people":
                entries |= {f"people.{n}.{k}": v for n, each in enumerate(value) for k, v in each}
            elif group == "override" or not isinstance(value, Settings | dict):
                entries[group] = value
            elif group not in _ABOUT_THE_HOLDINGS:
                entries |= {f"{group}.{name}": each for name, each in dict(value).items()}
        return {p: v for p, v in entries.items() if p.split(".")[-1] not in _ABOUT_THE_HOLDINGS}

    @model_validator(mode="after")
    def _ages_have_birth_dates(self) -> Self:
        if self.goal.flows:
            self.goal_on(date.today())
        return self

    @field_validator("people")
    @classmethod
    def _nobody_if_nothing_is_known(cls, people: tuple[Person, ...]) -> tuple[Person, ...]:
        return () if people == (Person(),) else people

    @field_validator("answers")
    @classmethod
    def _known_answers(cls, answers: dict[str, int]) -> dict[str, int]:
        for key, answer in answers.items():
            if key not in EVER_ASKED or not 0 <= answer < len(EVER_ASKED[key].answers):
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
                f"{MAX_POSITIONS:,}; use the trades command."
            )
        if (lots := sum(len(position.lots) for position in positions)) > MAX_LOTS:
            raise InputError(
                f"That is {lots:,} lots, and the limit for a client is {MAX_LOTS:,}; use the "
                "trades command."
            )
        for position in positions:
            if position.quantity is None and position.value is None:
                raise InputError(f"{position.name} has neither a quantity nor a value; give one.")
        return accounts
