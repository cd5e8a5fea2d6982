"""Eight questions that set a risk level: the lower of willingness and capacity."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean

LEVELS = range(1, 11)  # level L stands for 10·L% in growth assets
CONFLICT = 2  # levels between willingness and capacity


@dataclass(frozen=True)
class Question:
    text: str
    answers: tuple[str, ...]  # the most cautious first; a client file holds the position


_INCOMES = (
    "I have none",
    "It could stop at any time",
    "It varies from year to year",
    "It is steady",
    "It is steady, and well above my spending",
)
WILLINGNESS = {
    "aim": Question(
        "What matters most to you in this money?",
        (
            "Never seeing it shrink",
            "Safety, with a little growth",
            "Safety and growth alike",
            "Growth, with some safety",
            "Growing it as far as it can go",
        ),
    ),
    "loss": Question(
        "How large a loss in one year could you live with?",
        ("Up to 5%", "Up to 10%", "Up to 20%", "Up to 30%", "More than 30%"),
    ),
    "fall": Question(
        "Markets fall by a quarter in two months. What do you do?",
        ("Sell everything", "Sell some", "Worry, but wait", "Wait calmly", "Buy more"),
    ),
    "experience": Question(
        "Have you held stocks through a deep fall before?",
        (
            "Yes, and I sold them all",
            "I have never held stocks",
            "I hold some, but have not seen a deep fall",
            "Yes, and I held on uneasily",
            "Yes, and it hardly troubled me",
        ),
    ),
}
CAPACITY = {
    "spent": Question(
        "When will most of this money have been spent?",
        (
            "Within 2 years",
            "In 2 to 5 years",
            "In 6 to 10 years",
            "In 11 to 20 years",
            "Later: it must last a lifetime",
        ),
    ),
    "soon": Question(
        "How much of it will you take out in the next 5 years?",
        (
            "More than half",
            "A quarter to a half",
            "A tenth to a quarter",
            "Less than a tenth",
            "None of it",
        ),
    ),
    "security": Question(
        "How secure is your income, with any pensions and Social Security?",
        _INCOMES,
    ),
    "reserve": Question(
        "How long could your other savings pay your bills?",
        ("Under a month", "1 to 3 months", "3 to 6 months", "6 to 12 months", "Over a year"),
    ),
}
# Saved answers to these still give their level. A question whose meaning changes takes a new key.
_FORMER_CAPACITY = {
    "horizon": Question(
        "When will you start to spend this money?",
        ("Within 2 years", "In 2 to 5 years", "In 6 to 10 years", "In 11 to 20 years", "Later"),
    ),
    "reliance": Question(
        "How much of your spending will it then have to cover?",
        ("All of it", "Most of it", "About half", "A small part", "None: it is extra"),
    ),
    "income": Question("How secure is your income?", _INCOMES),
    "reserve": CAPACITY["reserve"],
}
QUESTIONS = WILLINGNESS | CAPACITY
EVER_ASKED = QUESTIONS | _FORMER_CAPACITY
REVIEW = (
    "The questions on capacity have changed since this client answered them. The saved answers "
    "set the level until the new ones are all answered, on the Profile step."
)
# By the answer. Money that is mostly spent soon has no time to recover.
_MAX_LEVELS = {
    "spent": (2, 5, 8, 10, 10),
    "soon": (5, 10, 10, 10, 10),
    "horizon": (2, 5, 8, 10, 10),
}
_BEARABLE_LOSSES = (0.05, 0.1, 0.2, 0.3, None)  # by the answer to "loss"


@dataclass(frozen=True)
class Assessment:
    willingness: int
    capacity: int
    is_former: bool = False  # it rests on questions that are no longer asked

    @property
    def level(self) -> int:
        return min(self.willingness, self.capacity)

    @property
    def conflict(self) -> str | None:
        if self.willingness - self.capacity >= CONFLICT:
            return (
                f"The client is willing to take more risk (level {self.willingness}) than their "
                f"circumstances allow (level {self.capacity}). The lower one counts."
            )
        if self.capacity - self.willingness >= CONFLICT:
            return (
                f"The client could afford more risk (level {self.capacity}) than they are willing "
                f"to take (level {self.willingness}). The lower one counts."
            )
        return None


def assess(answers: Mapping[str, int]) -> Assessment | None:
    """The levels that the answers give, or None until every question is answered."""
    if asked(answers).keys() - answers.keys():
        return None
    questions = _capacity_asked(answers)
    caps = (_MAX_LEVELS[key][answers[key]] for key in questions if key in _MAX_LEVELS)
    capacity = min(_level(answers, questions), *caps)
    return Assessment(_level(answers, WILLINGNESS), capacity, questions is _FORMER_CAPACITY)


def asked(answers: Mapping[str, int]) -> dict[str, Question]:
    """The questions whose answers count: today's, unless only the former ones are all answered."""
    return WILLINGNESS | _capacity_asked(answers)


def bearable_loss(answers: Mapping[str, int]) -> float | None:
    """The largest loss in a year that the client said they could live with, if they named one."""
    return _BEARABLE_LOSSES[answers["loss"]] if "loss" in answers else None


def _capacity_asked(answers: Mapping[str, int]) -> dict[str, Question]:
    is_former = CAPACITY.keys() - answers.keys() and _FORMER_CAPACITY.keys() <= answers.keys()
    return _FORMER_CAPACITY if is_former else CAPACITY


def _level(answers: Mapping[str, int], questions: Mapping[str, Question]) -> int:
    boldness = fmean(answers[key] / (len(each.answers) - 1) for key, each in questions.items())
    return LEVELS[int(boldness * (len(LEVELS) - 1) + 0.5)]
