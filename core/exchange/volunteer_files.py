"""Importing volunteers. They are listed at the desk, and not selected until they consent."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from sqlalchemy import insert
from sqlmodel import Session, col, select

from config.language import N_, _
from core.exchange import addresses, swapped_axes
from core.exchange.import_summary import ImportSummary, first_few
from core.incidents import current, region_lookup
from core.people import equipment, traits
from storage.formats import phones
from storage.formats.volunteers import VolunteerFile, VolunteerRow
from storage.tables import Equipment, Import, Person, Provision, Skill, Volunteer, WalkIn
from storage.text import fold
from storage.values import Content, Position

_ALSO_CALLED = equipment.ALSO_CALLED | {
    "medical": "first aid, nurse, nursing, doctor, paramedic, emt, cpr, premiers secours, "
    "secourisme, infirmier, infirmiere, medecin, primeros auxilios, enfermera, medico, "
    "急救, 護理, 護理師, 醫師, إسعاف, إسعافات أولية, تمريض, طبيب",
    "mental": "counselling, counseling, psychologist, psychosocial, sante mentale, salud mental",
    "driving": "driver, chauffeur, conduite, conductor, chofe, 駕駛, سائق",
    "language": "translator, translation, interpreter, traduction, langues, idiomas, 翻譯, ترجمة",
}
_NONE = {"none", "no", "nothing", "aucun", "aucune", "ninguna"}


@dataclass
class Plan:
    tally: ImportSummary
    new: list[dict[str, Any]] = field(default_factory=list)
    changes: dict[int, dict[str, Any]] = field(default_factory=dict)  # by person


def key_of(person_id: int, created_at: datetime) -> str:
    """Return a key by which this deployment alone recognises a person in a nameless export."""
    return "v" + hashlib.sha256(f"{person_id}|{created_at.timestamp()}".encode()).hexdigest()[:16]


def homes_on_map(db: Session, file: VolunteerFile) -> dict[str, Position]:
    return addresses.on_map(db, (row.address for row in file.rows if not row.position))


def plan(db: Session, file: VolunteerFile, homes: Mapping[str, Position]) -> Plan:
    made, people = Plan(ImportSummary(Content.VOLUNTEERS)), _People(db)
    tally, skills, needs = made.tally, _Words(traits.skills(db)), _Words(traits.needs(db))
    rows, items = _with_one_spelling(file.rows), _Words(traits.equipment(db))
    sharing = Counter(phone for phone, _name in {(r.phone, fold(r.name)) for r in rows})
    seen, repeated, joined, phoneless = set(), [], [], []
    by_address = set()
    for row in rows:
        record = _record(row, skills, needs)
        record["equipment"] = _items(db, row, items)
        old = people.find(row, is_alone=sharing[row.phone] == 1)
        listed = (old.listing if old else None) or {}
        is_placed = row.position or ("place" in listed and listed.get("address") == row.address)
        if not is_placed and (home := homes.get(row.address)):
            record["listing"]["place"] = [home.lat, home.lon]
            by_address.add(row.number)
        identity = old.id if old else (row.key, fold(row.name), row.phone)
        if identity in seen:
            repeated.append(row.number)
        elif old is None and not row.name:
            fault = _("the name is missing; export the list with personal details")
            tally.faults.append(_("Row {row}: {fault}.", row=row.number, fault=fault))
        elif old is None:
            tally.new.append(row.number)
            made.new.append(record)
            phoneless += [row.number] * (not row.phone)
        elif old.listing is None or old.consented_at:
            joined.append(row.number)
        elif (after := _overlaid(before := _record_of(old), record)) != before:
            tally.changed.append(row.number)
            made.changes[old.id] = after
        else:
            tally.known.append(row.number)
        seen.add(identity)
    tally.known = sorted([*tally.known, *repeated, *joined])
    tally.note(N_("The same as an earlier row, and counted once: {rows}."), repeated)
    tally.note(N_("Signed up already, and their own answers stand: {rows}."), joined)
    tally.note(N_("With no phone, so they need their own link from the desk: {rows}."), phoneless)
    tally.note(addresses.PLACED, sorted(by_address & {*tally.new, *tally.changed}))
    if incident := current.find(db):
        given = {row.number: row.position for row in file.rows}
        far = swapped_axes.far_rows(region_lookup.regions_of(db, incident.id), given)
        tally.note(swapped_axes.FAR_AWAY, far)
    if unknown := sorted(skills.unknown | needs.unknown | items.unknown):
        text = N_(
            "Unknown skills or needs, left out: {names}. Add them under More, Settings, Scores."
        )
        tally.remarks.append(_(text, names=first_few(unknown)))
    return made


def load(
    db: Session, file: VolunteerFile, homes: Mapping[str, Position], record: Import
) -> ImportSummary:
    made = plan(db, file, homes)
    if made.new:
        shared = {"reachable": False, "created_at": record.started_at}
        people = [{"name": each["name"], "phone": each["phone"]} | shared for each in made.new]
        adding = insert(Person).returning(col(Person.id), sort_by_parameter_order=True)
        ids = db.scalars(adding, people)
        rows = [
            {"person_id": person_id, "import_id": record.id, "confirmed_skills": []}
            | {name: each[name] for name in ("skills", "equipment", "listing")}
            for person_id, each in zip(ids, made.new, strict=True)
        ]
        db.exec(insert(WalkIn), params=rows)
    for person, walk_in in _waiting(db) if made.changes else ():
        if after := made.changes.get(person.id):
            # Kept with the person, so that erasing them reaches it.
            before = {"name": person.name, "phone": person.phone, "skills": walk_in.skills}
            before["equipment"] = walk_in.equipment
            walk_in.earlier = before | {"listing": walk_in.listing, "import_id": record.id}
            _write(person, walk_in, after)
    return made.tally


def undo(db: Session, record: Import) -> int:
    """Undo an import of volunteers. Returns how many stay, having consented or changed again."""
    undone = 0
    for person, walk_in in _waiting(db):
        if walk_in.import_id == record.id:
            person.name, person.phone = "", None
            db.delete(walk_in)
            undone += 1
        elif walk_in.earlier and walk_in.earlier["import_id"] == record.id:
            _write(person, walk_in, walk_in.earlier)
            walk_in.earlier = None
            undone += 1
    return record.added + record.changed - undone


def _with_one_spelling(rows: Sequence[VolunteerRow]) -> list[VolunteerRow]:
    """Return the rows with each phone spelled as it is where the file first gives it."""
    spellings: defaultdict[str, list[str]] = defaultdict(list)

    def first_spelling(phone: str) -> str:
        near = spellings[phone[-phones.LAST_DIGITS :]]
        if not (found := next((each for each in near if phones.are_one(each, phone)), None)):
            near.append(phone)
        return found or phone

    return [replace(row, phone=row.phone and first_spelling(row.phone)) for row in rows]


class _People:
    def __init__(self, db: Session) -> None:
        columns: Any = (Person.id, Person.name, Person.phone, Person.created_at, Person.telegram_id)
        more: Any = (WalkIn.skills, WalkIn.equipment, WalkIn.listing, WalkIn.consented_at)
        is_volunteer = col(Person.id).in_(select(Volunteer.person_id))
        is_known = col(WalkIn.person_id).is_not(None) | is_volunteer
        everyone = select(*columns, *more).outerjoin(WalkIn, col(WalkIn.person_id) == Person.id)
        self._by_key: dict[str, Any] = {}
        self._by_phone: defaultdict[str, list[Any]] = defaultdict(list)
        self._by_name: defaultdict[str, list[Any]] = defaultdict(list)
        for each in db.exec(everyone.where(is_known)):
            self._by_key[key_of(each.id, each.created_at)] = each
            self._by_phone[(each.phone or "")[-phones.LAST_DIGITS :]].append(each)
            if each.listing is not None:
                self._by_name[fold(each.name)].append(each)

    def find(self, row: VolunteerRow, is_alone: bool) -> Any:
        """Find the known person whom a row names, or None.

        Households share phones, so `is_alone` says that nobody else in the file has this one.
        """
        if row.key in self._by_key:
            return self._by_key[row.key]
        sharing = [
            each
            for phone in filter(None, (row.phone, *row.other_phones))
            for each in self._by_phone.get(phone[-phones.LAST_DIGITS :], [])
            if phones.are_one(each.phone, phone)
        ]
        words = set(fold(row.name).split())
        alike = [e for e in sharing if (w := set(fold(e.name).split())) <= words or words <= w]
        # On Telegram, people often go by a name that no list has.
        on_telegram = [each for each in sharing if each.telegram_id and is_alone]
        owners = [each for each in on_telegram if phones.are_one(each.phone, row.phone)]
        named = self._by_name.get(fold(row.name), []) if row.name else []
        name_is_enough = not row.phone and len(named) == 1
        namesakes = [each for each in named if name_is_enough or not each.phone]
        alike.sort(key=lambda each: fold(each.name) != fold(row.name))
        return next(iter([*alike, *owners, *namesakes]), None)


class _Words:
    """Maps a file's words for skills or needs to their keys."""

    def __init__(self, known: Mapping[str, Skill | Provision | Equipment]) -> None:
        self._keys = {
            fold(word): key
            for key, each in known.items()
            for word in (key, each.name, _(each.name), *_ALSO_CALLED.get(key, key).split(","))
        }
        self.unknown: set[str] = set()

    def keys(self, words: Sequence[str]) -> list[str]:
        if whole := self._keys.get(fold(" ".join(words))):  # a name with a comma in it
            return [whole]
        found = []
        for word in words:
            # Kobo puts only a space between the answers to one question.
            parts = [word] if fold(word) in self._keys else word.split()
            if all(fold(part) in self._keys for part in parts):
                found += [self._keys[fold(part)] for part in parts]
            elif fold(word) not in _NONE:
                self.unknown.add(word)
        return sorted(set(found))


def _record(row: VolunteerRow, skills: _Words, needs: _Words) -> dict[str, Any]:
    listing = {
        "place": row.position and [row.position.lat, row.position.lon],
        **{"address": row.address, "needs": needs.keys(row.needs), "hours": row.hours},
        **{"type": row.type and row.type.value, "travel": row.travel and row.travel.value},
    }
    given = {name: value for name, value in listing.items() if value}
    keys = skills.keys(row.skills)
    return {"name": row.name, "phone": row.phone, "skills": keys, "listing": given}


def _items(db: Session, row: VolunteerRow, items: _Words) -> list[str] | None:
    """Read a row's equipment, also from words such as "2 pumps and a van"."""
    found = set(items.keys(row.equipment)) if row.equipment else set()
    for words in items.unknown.intersection(row.equipment):
        if named := equipment.named_in(db, words):
            found.update(named)
            items.unknown.remove(words)
    return sorted(found) or None


def _record_of(old: Any) -> dict[str, Any]:
    names = ("name", "phone", "skills", "equipment", "listing")
    return {name: getattr(old, name) for name in names}


def _overlaid(before: dict[str, Any], record: dict[str, Any]) -> dict[str, Any]:
    """Lay a row over a stored record. An empty cell changes nothing."""
    given = {name: value for name, value in record.items() if value}
    if phones.are_one(before["phone"], record["phone"]):
        del given["phone"]
    return before | given | {"listing": before["listing"] | record["listing"]}


def _waiting(db: Session) -> Sequence[tuple[Person, WalkIn]]:
    both = select(Person, WalkIn).join(WalkIn, col(WalkIn.person_id) == Person.id)
    return db.exec(both.where(col(WalkIn.consented_at).is_(None))).all()


def _write(person: Person, walk_in: WalkIn, record: Mapping[str, Any]) -> None:
    person.name, person.phone = record["name"], record["phone"]
    walk_in.skills, walk_in.listing = record["skills"], record["listing"]
    walk_in.equipment = record.get("equipment")
