"""One client: all that the advisor has entered, and the file that holds it."""

from collections import Counter
from dataclasses import asdict, replace
from typing import Annotated, Any, Self

import tomli_w
from pydantic import Field, field_validator

from roboadvisor.advice.holdings.positions import Account, Holdings, Text
from roboadvisor.advice.outside import Choice
from roboadvisor.advice.questionnaire import QUESTIONS, Assessment, assess
from roboadvisor.advice.terms import Assumptions, Course, Goal, Override, Terms, TradeRules
from roboadvisor.errors import InputError, quoted
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.fields import Day, Settings
from roboadvisor.scenario.files import read_toml

FORMAT = 1
MAX_BYTES = 5_000_000  # more than the largest client needs
MOST_ACCOUNTS = 20
MOST_POSITIONS = 2_000


class Client(Terms):
    name: Text = ""
    advisor: Text = ""
    sample: bool = False  # made up, and marked so wherever it is shown
    answers: dict[str, int] = Field(default_factory=dict)
    override: Override | None = None
    accounts: Annotated[tuple[Account, ...], Field(max_length=MOST_ACCOUNTS)] = ()
    holdings_day: Day | None = None
    holdings_notices: tuple[str, ...] = ()  # from reading them
    choices: dict[Text, Choice] = Field(default_factory=dict)  # by holding outside the model
    rules: TradeRules = TradeRules()
    course: Course = Course()
    goal: Goal = Field(default_factory=lambda: Goal.model_validate({}))
    assumptions: Assumptions = Assumptions()

    @property
    def assessment(self) -> Assessment | None:
        return assess(self.answers)

    @property
    def risk_level(self) -> int | None:
        decided = self.override or self.assessment
        return decided.level if decided else None

    def replace(self, /, **changes: Any) -> Self:
        """A copy with some fields changed. A mapping for a group changes only what it names."""
        fields = self.model_dump()
        for name, value in changes.items():
            is_group = isinstance(getattr(self, name), Settings) and isinstance(value, dict)
            fields[name] = fields[name] | value if is_group else value
        return self.checked(fields)

    def with_holdings(self, holdings: Holdings) -> Self:
        """Each account replaces the one of its name, and all replace a sample's."""
        client = type(self)() if self.sample else self
        accounts = {account.name: account for account in client.accounts}
        for account in holdings.accounts:
            known = accounts.get(account.name, account)
            accounts[account.name] = replace(account, type=known.type)
        return client.replace(
            accounts=tuple(accounts.values()),
            holdings_day=holdings.as_of,
            holdings_notices=holdings.notices,
        )

    def with_positions(self, edited: Holdings) -> Self:
        """All the positions anew. An account keeps its type and deposit, even if it is empty."""
        new = {account.name: account for account in edited.accounts}
        accounts = [
            replace(old, positions=new.pop(old.name).positions if old.name in new else ())
            for old in self.accounts
            if old.name in new or old.deposit
        ]
        return self.replace(accounts=(*accounts, *new.values()))

    def with_account(self, name: str, **changes: Any) -> Self:
        accounts = [asdict(a) | (changes if a.name == name else {}) for a in self.accounts]
        return self.replace(accounts=accounts)

    def without_account(self, name: str) -> Self:
        accounts = [account for account in self.accounts if account.name != name]
        about_them = {} if accounts else {"holdings_day": None, "holdings_notices": ()}
        return self.replace(accounts=accounts, **about_them)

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
        if len(positions) > MOST_POSITIONS:
            raise InputError(
                f"That is {len(positions):,} positions, and the limit for a client is "
                f"{MOST_POSITIONS:,}; use the Book page."
            )
        for position in positions:
            if position.quantity is None and position.value is None:
                raise InputError(f"{position.name} has neither a quantity nor a value; give one.")
        return accounts


def client_to_toml(client: Client, scenario: Scenario) -> str:
    parts = {"client": client, "scenario": scenario}
    tables = {name: part.model_dump(exclude_none=True) for name, part in parts.items()}
    return tomli_w.dumps({"format": FORMAT} | tables)


def client_from_toml(content: bytes, name: str = "The client file") -> tuple[Client, Scenario]:
    tables = read_toml(content, name, FORMAT, MAX_BYTES)
    if tables.keys() != {"client", "scenario"} or not all(
        isinstance(t, dict) for t in tables.values()
    ):
        raise InputError(
            f"{name} is not a client file, which has the tables “client” and “scenario” and no "
            "others. A saved scenario is loaded in the Explorer."
        )
    try:
        return Client.checked(tables["client"]), Scenario(**tables["scenario"])
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
