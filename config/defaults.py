"""The numbers Muster starts with. Admins change the first three tables from chat."""

from dataclasses import dataclass
from datetime import timedelta

from config.language import N_


@dataclass(frozen=True)
class Number:
    label: str
    default: float
    low: float
    high: float
    whole: bool = True


NUMBERS: dict[str, Number] = {
    "threat.emergency": Number(N_("Emergency"), 20, 1, 1000),
    "threat.security": Number(N_("Security threats"), 18, 1, 1000),
    "threat.health": Number(N_("Public health"), 15, 1, 1000),
    "threat.services": Number(N_("Services available"), 13, 1, 1000),
    "threat.infrastructure": Number(N_("Infrastructure damage"), 12, 1, 1000),
    "threat.hazard": Number(N_("Natural hazard"), 10, 1, 1000),
    "threat.vital_lines": Number(N_("Vital lines"), 8, 1, 1000),
    "threat.other": Number(N_("Other"), 5, 1, 1000),
    "travel.foot_speed": Number(N_("On foot, km/h"), 4, 1, 10, whole=False),
    "travel.foot_reach": Number(N_("On foot, farthest km"), 5, 0.5, 30, whole=False),
    "travel.bicycle_speed": Number(N_("By bicycle, km/h"), 12, 1, 40, whole=False),
    "travel.bicycle_reach": Number(N_("By bicycle, farthest km"), 15, 0.5, 80, whole=False),
    "travel.car_speed": Number(N_("By car, km/h"), 25, 1, 120, whole=False),
    "travel.car_reach": Number(N_("By car, farthest km"), 40, 0.5, 300, whole=False),
    "travel.foot_load": Number(N_("On foot, most kg"), 15, 1, 50),
    "travel.bicycle_load": Number(N_("By bicycle, most kg"), 25, 1, 200),
    "travel.car_load": Number(N_("By car, most kg"), 250, 1, 1000),
    "travel.truck_load": Number(N_("By van or truck, most kg"), 1000, 1, 20_000),
    "travel.detour": Number(N_("Detour over a straight line"), 1.3, 1, 5, whole=False),
    "travel.spare": Number(N_("Spare time without roads, %"), 100, 0, 300),
    "travel.km_cost": Number(N_("Cost of a km"), 0.3, 0, 10_000, whole=False),
    "work.shift": Number(N_("Longest tour, hours"), 4, 1, 12),
    "work.stop": Number(N_("Minutes at a stop"), 10, 2, 120),
    "work.answer": Number(N_("Minutes to answer an offer"), 15, 2, 240),
    "work.silence": Number(N_("Minutes of silence before a check-in"), 60, 10, 240),
    "work.day": Number(N_("Most hours in a day"), 10, 1, 16),
    "work.rest": Number(N_("Hours of rest between shifts"), 8, 1, 48),
    "work.job": Number(N_("Value of a place in a job"), 100, 1, 100_000),
    "work.resurvey": Number(N_("Hours until a survey is stale"), 24, 1, 720),
    "work.enough": Number(N_("Coverage that is enough, %"), 90, 0, 100),
    "work.spread": Number(N_("Minutes saved to send one more"), 5, 0, 240),
    "work.reserve": Number(N_("People kept back for requests"), 3, 0, 100),
    "work.gather": Number(N_("Minutes that a new report may wait"), 120, 0, 1440),
    "work.base_cost": Number(N_("Cost of sending anyone"), 1, 0, 100_000),
    "work.professional": Number(N_("Fitness of a professional, %"), 80, 60, 80),
    "work.registered": Number(N_("Fitness if registered, %"), 70, 60, 80),
}

# key: (name, score, the report categories that it helps with)
SKILLS: dict[str, tuple[str, int, tuple[str, ...]]] = {
    "medical": (N_("Medical or first aid"), 10, ("emergency", "health")),
    "mental": (N_("Mental health"), 6, ("health",)),
    "driving": (N_("Driving"), 4, ("emergency", "vital_lines")),
    "language": (N_("Languages"), 4, ("security", "services", "vital_lines", "other")),
    "culture": (N_("Work across cultures"), 3, ("security", "other")),
}

# A job that requires one of these takes only people in whom an admin has confirmed it.
SKILLS_TO_PROVE = ("medical", "driving")

# key: (name, cost)
NEEDS: dict[str, tuple[str, int]] = {
    "food": (N_("Meals"), 2),
    "water": (N_("Water"), 1),
    "shelter": (N_("A bed"), 4),
    "transport": (N_("A lift"), 3),
}

EQUIPMENT: dict[str, str] = {
    "shovel": N_("Shovel"),
    "pump": N_("Pump"),
    "chainsaw": N_("Chainsaw"),
    "ladder": N_("Ladder"),
    "generator": N_("Generator"),
    "truck": N_("Van or truck"),
    "boat": N_("Boat"),
}

# What one person is brought at a time, in the thing's own unit. Of any other thing it is one.
FOR_A_PERSON = {"water": 3, "food": 3}
USUAL_HOUSEHOLD = 3  # people, where a request does not say
# What was said of a site this long before an incident began no longer counts.
SITE_NEWS_LASTS = timedelta(days=3)

SURVEY_VALUE = 5
SURVEY_SQUARE_KM = 0.25
SURVEY_STOPS = (12, 200)
SAME_STOP_KM = 0.05
REGION_MARGIN_KM = 3.0

ROUND_EVERY_MINUTES = 10
EARLY_ROUND_SIGN_UPS = 5
WIDENS_AFTER = timedelta(minutes=3)  # an invitation that nobody has accepted
REFILL_DELAY = timedelta(minutes=2)
CALL_COOL_DOWN = timedelta(minutes=30)
LONGEST_COOL_DOWN = timedelta(hours=8)
