"""The skills, equipment and needs that volunteers choose from: built in, or the admins' own."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from sqlmodel import Session, col, select

from config import defaults
from config.errors import Refused
from config.language import N_, _
from core import authority
from core.authority import Actor
from core.incidents.parameters import Rules
from storage.tables import Equipment, Provision, Skill
from storage.text import fold
from storage.values import Category

MOST = 20  # of each: they are all buttons under one message
LONGEST_NAME = 24


class Trait(NamedTuple):
    """A skill or an item of equipment. The two lists may use the same key."""

    is_item: bool
    key: str


def name_of(db: Session, trait: Trait) -> str:
    """Name a skill or an item in the reader's language."""
    found = (equipment(db) if trait.is_item else skills(db)).get(trait.key)
    return _(found.name) if found else trait.key


def equipment(db: Session) -> dict[str, Equipment]:
    built_in = {key: Equipment(key=key, name=name) for key, name in defaults.EQUIPMENT.items()}
    stored = db.exec(select(Equipment).order_by(col(Equipment.key)))
    return built_in | {each.key: each for each in stored}


def skills(db: Session) -> dict[str, Skill]:
    built_in = {
        key: Skill(key=key, name=name, score=score, categories=list(categories))
        for key, (name, score, categories) in defaults.SKILLS.items()
    }
    return built_in | {each.key: each for each in db.exec(select(Skill).order_by(col(Skill.key)))}


def needs(db: Session) -> dict[str, Provision]:
    built_in = {
        k: Provision(key=k, name=name, cost=cost) for k, (name, cost) in defaults.NEEDS.items()
    }
    stored = db.exec(select(Provision).order_by(col(Provision.key)))
    return built_in | {each.key: each for each in stored}


def cost_of(db: Session, rules: Rules, needed: Sequence[str], km: float) -> int:
    """Return the cost of sending one person with these needs that far."""
    prices = needs(db)
    fixed = int(rules["work.base_cost"]) + sum(prices[key].cost for key in needed)
    return fixed + round(rules["travel.km_cost"] * km)


def add_skill(
    db: Session, actor: Actor, name: str, score: int, helps: Sequence[Category], now: datetime
) -> Trait:
    authority.require_admin(db, actor)
    key = _new_key(name, [each.name for each in skills(db).values()])
    db.add(Skill(key=key, name=name, score=score, categories=list(helps)))
    authority.record(db, actor, now, N_("added the skill {name}"), name=name)
    return Trait(False, key)


def add_item(db: Session, actor: Actor, name: str, now: datetime) -> Trait:
    authority.require_admin(db, actor)
    key = _new_key(name, [_(each.name) for each in equipment(db).values()])
    db.add(Equipment(key=key, name=name))
    authority.record(db, actor, now, N_("added the equipment {name}"), name=name)
    return Trait(True, key)


def add_need(db: Session, actor: Actor, name: str, cost: int, now: datetime) -> None:
    authority.require_admin(db, actor)
    key = _new_key(name, [each.name for each in needs(db).values()])
    db.add(Provision(key=key, name=name, cost=cost))
    authority.record(db, actor, now, N_("added the need {name}"), name=name)


def set_score(db: Session, actor: Actor, key: str, score: int, now: datetime) -> None:
    authority.require_admin(db, actor)
    skill = db.merge(skills(db)[key])
    changes, skill.score = {"": (skill.score, score)}, score
    did = N_("scored {name} at {n}")
    authority.record(db, actor, now, did, changes=changes, name=skill.name, n=score)


def set_cost(db: Session, actor: Actor, key: str, cost: int, now: datetime) -> None:
    authority.require_admin(db, actor)
    need = db.merge(needs(db)[key])
    changes, need.cost = {"": (need.cost, cost)}, cost
    did = N_("priced {name} at {n}")
    authority.record(db, actor, now, did, changes=changes, name=need.name, n=cost)


def _new_key(name: str, taken: Sequence[str]) -> str:
    if fold(name) in map(fold, taken):
        raise Refused(_("{name} is on the list already.", name=name))
    if len(taken) >= MOST:
        raise Refused(_("The list is full: it holds {n}.", n=MOST))
    return f"own{len(taken):02}"
