"""A client's people: the defaults that follow them, their capacity, and what was saved before."""

from datetime import date, timedelta
from itertools import product
from pathlib import Path

import pytest

from roboadvisor import InputError, load_client
from roboadvisor.households.client import Client
from roboadvisor.households.client_format import client_to_toml
from roboadvisor.households.people import Person, usual_retirement, usual_years
from roboadvisor.households.questionnaire import CAPACITY, QUESTIONS, WILLINGNESS, asked, assess
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.samples import sample_client
from roboadvisor.report.people import people_sentence, people_warnings
from tests.client_files import client_from_toml

FIXTURES = Path(__file__).parents[1] / "fixtures"
NOW, DAY = date.today(), date(2026, 12, 30)


def born(year, retired=False):
    return Person(birth_date=date(year, 3, 14), retired=retired)


def aged(age, retired=False):
    return born(NOW.year - age, retired)


def former_file(keys, version=2):
    return client_from_toml(f"format = {version}\n[client]\n{keys}\n[scenario]\n".encode())


@pytest.mark.parametrize(
    ("people", "retirement", "last_year"),
    [
        ([], date(2041, 1, 1), 2066),
        ([Person(retired=True)], DAY, 2051),
        ([born(1960, True), born(1962, True)], DAY, 2057),
        ([born(1980)], date(2047, 3, 1), 2075),
        ([born(1962), born(1970, True)], date(2029, 3, 1), 2065),
        ([born(1962), born(1970)], date(2037, 3, 1), 2065),
        ([born(1962, True), Person()], date(2029, 3, 1), 2057),
        ([born(1955)], date(2027, 12, 1), 2050),
        ([born(1928, True)], DAY, 2031),
    ],
)
def test_the_usual_dates(people, retirement, last_year):
    assert usual_retirement(people, DAY) == retirement
    assert retirement.year + usual_years(people, retirement, DAY) == last_year


def test_a_retired_couple_has_only_their_spending_to_enter_and_the_same_end_next_year():
    client = Client().replace(people=[aged(66, True), aged(64, True)])
    client = client_from_toml(client_to_toml(client).encode())
    for day in (NOW, NOW + timedelta(400)):
        goal = client.goal_on(day)
        assert (goal.retirement, goal.last_year) == (NOW, NOW.year + 31)
        assert goal.still_example(day) == ["withdrawal"]
    assert client.replace(people=[aged(66, True), aged(64)]).goal.retirement.year == NOW.year + 3
    assert client.replace(people=[Person()]).is_blank


def test_what_was_entered_stays_and_a_misfit_is_named(prices):
    entered = {"retirement": date(NOW.year + 15, 1, 1), "years": 25, "contribution": 700}
    client = Client().replace(goal=entered).replace(people=[aged(75, True)])
    assert client.goal == Client().replace(goal=entered).goal
    retired, too_old = people_warnings(ClientInputs(client, prices, NOW))
    assert "no monthly withdrawal is made until then" in retired
    assert "age of 115" in too_old
    later = ClientInputs(Client().replace(people=[aged(66)]), prices, NOW + timedelta(900))
    assert "Mark who is retired" in people_warnings(later)[0]


def test_a_lifecycle_and_a_glide_do_not_jump_to_their_ends_on_retiring():
    own = date(NOW.year + 3, 5, 1)
    client = Client().replace(course={"end_level": 3, "target_share": 0.8, "glide_end": own})
    course = client.replace(people=[aged(66, True)]).course
    assert (course.lifecycle_end.year, course.glide_end) == (NOW.year + 10, own)


def test_a_saved_lifecycle_that_ends_before_it_starts_is_named(consult, today):
    inputs = consult(goal={"retirement": date(2020, 1, 1)}, course={"end_level": 3})
    assert "lifecycle ends with a retirement that came before it" in people_warnings(inputs)[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"people": [{"birth_date": NOW + timedelta(1)}]}, "birth date .* is in the future"),
        ({"people": [{}, {}, {}]}, "people"),
        ({"goal": {"birth_year": "soon"}}, "whole year"),
        ({"goal": {"partner_birth_year": 1960.5}}, "whole year"),
        ({"goal": {"birth_year": True}}, "whole year"),
    ],
)
def test_people_who_cannot_be_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        Client().replace(**changes)


def test_saved_birth_years_stand_for_1_july_and_the_goal_keeps_its_dates():
    client = load_client(FIXTURES / "format-2" / "couple.toml").client
    assert [each.birth_date for each in client.people] == [date(1966, 7, 1), date(1968, 7, 1)]
    goal = client.goal_on(DAY)
    assert (goal.last_year, goal.day_of("partner 67")) == (2061, date(2035, 1, 1))
    assert "birth_year" not in client_to_toml(client)

    bare = former_file("goal = { partner_birth_year = 1950 }")
    assert bare.people == (Person(), Person(birth_date=date(1950, 7, 1)))
    assert (bare.goal.retirement, bare.goal.years) == (date(NOW.year + 15, 1, 1), 25)
    assert "retirement" in bare.goal.example


def test_a_saved_goal_that_nobody_began_follows_the_people():
    unbegun = "years = 25, example = ['contribution', 'retirement', 'withdrawal']"
    client = former_file(f"goal = {{ retirement = 2041-01-01, {unbegun} }}")
    assert client.goal_on(NOW).last_year == 2066
    assert client.replace(people=[aged(90, True)]).goal_on(NOW).last_year == NOW.year + 5


def test_a_samples_birth_date_goes_with_it(consult, today):
    sample = sample_client(consult().price_list, today)
    flows = [{"name": "Pension", "amount": 900, "start": "age 70"}]
    retired = [dict(sample.people[0]) | {"retired": True}]
    own = sample.replace(people=retired, goal={"flows": flows}).without_sample()
    assert own.people == (Person(retired=True),)
    assert own.goal.flows[0].start == date(sample.people[0].birth_year + 70, 1, 1)


@pytest.mark.parametrize(
    ("people", "sentence"),
    [
        ([], ""),
        (
            [born(1960, True), Person(birth_date=date(1961, 12, 31), retired=True)],
            "You are 66 and 64, and both retired.",
        ),
        ([born(1960, True), born(1962)], "You are 66 and 64, and one of you is retired."),
        ([born(1960), Person(retired=True)], "One of you is retired."),
        ([born(1980)], "You are 46."),
    ],
)
def test_who_they_are_in_words(prices, people, sentence):
    assert people_sentence(ClientInputs(Client(people=people), prices, DAY)) == sentence


@pytest.mark.parametrize(
    ("answers", "level"),
    [
        ({"spent": 4, "soon": 2, "security": 3, "reserve": 2}, 7),  # retired, on 4% a year
        ({"spent": 0, "soon": 0, "security": 4, "reserve": 4}, 2),  # a house next year
        ({"spent": 1}, 5),
        ({"spent": 2}, 8),
        ({"soon": 0}, 5),
    ],
)
def test_capacity_follows_when_most_of_the_money_is_spent(answers, level):
    assert assess(dict.fromkeys(QUESTIONS, 4) | answers).capacity == level


def test_every_set_of_former_answers_keeps_its_level():
    for given in product(range(5), repeat=4):
        answers = dict(zip(("horizon", "reliance", "income", "reserve"), given, strict=True))
        found = assess(dict.fromkeys(WILLINGNESS, 4) | answers)
        expected = min(1 + (9 * sum(given) + 8) // 16, (2, 5, 8, 10, 10)[given[0]])
        assert (found.level, found.is_former) == (expected, True)


@pytest.mark.parametrize("version", [1, 2])
def test_saved_answers_count_until_all_the_new_ones_are_given(version):
    client = load_client(FIXTURES / f"format-{version}" / "client.toml").client
    for key in ("spent", "soon", "security"):
        assert (client.assessment.capacity, client.assessment.is_former) == (6, True)
        assert asked(client.answers)["horizon"].answers[2] == "In 6 to 10 years"
        client = client.replace(answers=client.answers | {key: 4})
    assert (client.assessment.capacity, client.assessment.is_former) == (9, False)
    assert asked(client.answers).keys() == WILLINGNESS.keys() | CAPACITY.keys()
