"""Why no delivery has been offered for a household that waits for nothing else."""

from datetime import datetime
from enum import Enum, auto

from sqlmodel import Session

from core.needs import things
from core.stock import demand, depots, lacks
from storage.tables import Incident


class Obstacle(Enum):
    SET_ASIDE = auto()
    LACKING = auto()
    NOT_HOME = auto()
    SITE_SHUT = auto()
    NO_TRUSTED_CARRIER = auto()
    NO_CARRIER = auto()


def of_case(db: Session, incident: Incident, case_id: int, now: datetime) -> Obstacle:
    wanted, sites = demand.of_cases(db, [case_id]), depots.usable(db, incident, now).values()
    if any(each.set_aside for each in wanted):
        return Obstacle.SET_ASIDE
    sources = {each.thing: lacks.sources(incident, each, sites) for each in wanted}
    if not any(sources.values()):
        return Obstacle.LACKING
    if not wanted[0].home_for(incident, now):
        return Obstacle.NOT_HOME
    to_be_had = [thing for thing, some in sources.items() if any(each.open_for for each in some)]
    if not to_be_had:
        return Obstacle.SITE_SHUT
    return Obstacle.NO_TRUSTED_CARRIER if to_be_had == [things.MEDICINE] else Obstacle.NO_CARRIER
