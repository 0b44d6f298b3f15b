"""Words that the word lists miss, and ways to forward and to sort."""

from core.messages import sorters
from storage.values import Position
from tests.support import site

REQUEST = "Nou grangou anpil, voye manje ak dlo pou nou tanpri"
DANGER = "The wall came down on my father and he is not moving"
OFFER = "I have a pump and a truck"
CHATTER = "What time is the football match"


def at(km):
    """A place that is the same when it has been typed."""
    exact = site.at(km)
    return Position(round(exact.lat, 5), round(exact.lon, 5))


def origin(world, author, minutes_ago=60):
    date = int(world.clock().timestamp()) - 60 * minutes_ago
    return {"forward_origin": {"type": "hidden_user", "date": date, "sender_user_name": author}}


def sorter(world, name="Sol"):
    person = world.volunteer(name)
    world.do(sorters.appoint, person.actor.person_id, True)
    world.stage.settle()
    return person
