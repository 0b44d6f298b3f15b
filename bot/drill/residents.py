"""Residents who ask the bot for help while the flood goes on."""

import random
from datetime import timedelta

from bot.drill import scenarios
from bot.drill.crowd import MOMENT, Life
from bot.drill.scenarios import Scenario
from bot.drill.standin.phone import Phone

# Who asks, how many minutes after the first call, with which key, and in what words.
REQUESTS = (
    ("Mrs Alder", 25, "Medicine or care", "My insulin is under water"),
    ("Mr Birch", 50, "Drinking water", "The tap runs brown, and there are four of us"),
    ("Ms Cedar", 80, "Food", "The kitchen is flooded and we have nothing to eat"),
    ("Mr Dunn", 115, "Shelter", "We cannot sleep here tonight"),
)


def ask(phone: Phone, scenario: Scenario, number: int, seed: int) -> Life:
    """Make one of the `REQUESTS`, from one of the homes. Every other resident types an address."""
    _name, minutes, key, words = REQUESTS[number]
    rng = random.Random(f"{seed}/resident/{number}")
    yield timedelta(minutes=minutes)
    phone.say("/needhelp")
    yield MOMENT
    phone.tap("I am there")
    yield MOMENT
    if number % 2 == 0 and (typed := [*scenario.addresses.values()][number : number + 1]):
        phone.say(typed[0].lower().replace(" street", " st"))
        yield MOMENT
        phone.tap("Yes")
    else:
        phone.share_location(scenarios.near(rng.choice(scenario.homes), 0.02, rng))
    yield MOMENT
    phone.tap(key)
    yield MOMENT
    phone.say(words)
