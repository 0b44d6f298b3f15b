"""Volunteering and reporting on the web, with no script. A mistake keeps what was typed."""

import re
import secrets
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from sqlmodel import Session
from starlette.datastructures import FormData
from starlette.exceptions import HTTPException

from bot.chat import terms
from bot.chat.reporting.drafts import LONGEST_PLACE
from bot.chat.reporting.filing import NEEDS, SIGHTS
from bot.chat.volunteer.sign_up import LONGEST_NAME
from bot.web.public import join_link
from bot.web.site import Here, Site, page
from config.language import _
from core import geometry
from core.desk import online
from core.incidents import atlas, current
from core.people import traits
from core.people.volunteers import Profile
from core.reports import intake
from storage.formats.coordinates import read_place
from storage.formats.text import phone_number, tidy
from storage.tables import Region
from storage.values import Position, Travel, VolunteerType

router = APIRouter()

LONGEST_TEXT, DOUBTED_KM = 2_000, 100
_KINDS = {f"need.{key}": kind for key, kind in NEEDS.items()} | {
    f"sight.{key}": kind for key, kind in SIGHTS.items()
}


class Filled:
    """A form as it was sent, and what is wrong with each of its fields."""

    def __init__(self, data: FormData | None = None) -> None:
        self._data, self.faults = data or FormData(), dict[str, str]()
        self.doubted, sent = self["doubted"], self["secret"]
        self.secret = sent if re.fullmatch("[0-9a-f]{24}", sent) else secrets.token_hex(12)

    def __getitem__(self, name: str) -> str:
        return next(iter(self.all(name)), "")

    def all(self, name: str) -> list[str]:
        return [
            each.replace("\0", "") for each in self._data.getlist(name) if isinstance(each, str)
        ]

    def words(self, name: str, longest: int, needed: str | None = None) -> str:
        if len(text := tidy(self[name])) > longest:
            self.faults[name] = _("That is too long. Keep it to {n:,} characters.", n=longest)
        elif needed and not text:
            self.faults[name] = needed
        return text

    def one_of(self, name: str, options: Iterable[Any], needed: str) -> Any:
        chosen = next((each for each in options if str(each) == self[name]), None)
        if chosen is None:
            self.faults[name] = needed
        return chosen

    def phone(self, name: str) -> str | None:
        number = phone_number(self[name]) if tidy(self[name]) else None
        if tidy(self[name]) and number is None:
            self.faults[name] = _("That is not a phone number. Use digits, with + if you like.")
        return number

    def doubt(self, db: Session, name: str, position: Position | None) -> None:
        """A place far from every region is likely a slip. The same again is taken as meant."""
        regions = list(_regions(db).values())
        if position is None or not regions or self["doubted"] == str(position):
            return
        km, region = atlas.nearest(regions, position)
        if km > DOUBTED_KM:
            self.doubted = str(position)
            self.faults[name] = _(
                "That is {far} from {region}. Is a minus sign missing? If it is right, send it "
                "again.",
                far=terms.distance(km),
                region=region.name,
            )

    def position(self, name: str) -> Position | None:
        place = read_place(self[name][:LONGEST_PLACE])
        if place.problem:
            self.faults[name] = _("That place cannot be used: {fault}.", fault=place.problem)
        return place.position


async def _filled(request: Request) -> Filled:
    return Filled(await request.form(max_files=0, max_fields=200))


Sent = Annotated[Filled, Depends(_filled)]


@router.get("/volunteer")
def volunteer_form(request: Request, site: Here) -> Response:
    return _ask_volunteer(request, site, Filled())


@router.post("/volunteer")
def volunteer(request: Request, site: Here, form: Sent) -> Response:
    with site.database.read() as db:
        profile = _profile(db, form)
    if profile is None or not _admit(request, site, form):
        return _ask_volunteer(request, site, form)
    with site.database.write() as db:
        code = online.sign_up(db, profile, form.secret, site.now())
        return page(request, "signed_up", name=profile.name, telegram=join_link(site, db, code))


@router.get("/report")
def report_form(request: Request, site: Here) -> Response:
    return _ask_reporter(request, site, Filled())


@router.post("/report")
def report(request: Request, site: Here, form: Sent) -> Response:
    key = form.one_of("kind", _KINDS, _("Choose what is wrong."))
    place = form.words("place", LONGEST_PLACE, _("Say where it is."))
    position, text = form.position("place"), form.words("text", LONGEST_TEXT)
    name, ring = form.words("name", LONGEST_NAME), form.words("phone", LONGEST_PLACE)
    if (phone := phone_number(ring)) is None:  # nothing optional may hold up a call for help
        text = tidy(f"{text} {ring}")
    with site.database.read() as db:
        form.doubt(db, "place", position)
    if form.faults or not _admit(request, site, form):
        return _ask_reporter(request, site, form)
    title, categories = _KINDS[key]
    filing = intake.Filing(
        categories,
        title,
        position,
        "" if position else place,
        text,
        private=key.startswith("need."),
        second_hand=bool(form["elsewhere"]),
    )
    with site.database.write() as db:
        made = intake.from_the_web(db, form.secret, name, phone, filing, site.now())
        return page(
            request,
            "reported",
            report=made,
            emergency=terms.emergency_services(db),
            telegram=join_link(site, db, "hello"),
        )


def _admit(request: Request, site: Site, form: Filled) -> bool:
    try:
        site.forms.admit(
            (request.client and request.client.host, request.url.path), datetime.now(UTC)
        )
    except HTTPException:
        form.faults["secret"] = _(
            "Too many were sent from your network, so this one was not. "
            "Try again in ten minutes, or use Telegram."
        )
    return not form.faults


def _regions(db: Session) -> dict[int, Region]:
    incident = current.find(db)
    return {each.id: each for each in atlas.regions_of(db, incident.id)} if incident else {}


def _profile(db: Session, form: Filled) -> Profile | None:
    name, phone = form.words("name", LONGEST_NAME, _("Give your name.")), form.phone("phone")
    place = form.position("place")
    form.doubt(db, "place", place)
    region = next((each for id_, each in _regions(db).items() if str(id_) == form["region"]), None)
    if place is None and tidy(form["place"]) and not region:
        form.faults.setdefault(
            "place",
            _("Addresses cannot be looked up. Give coordinates or a map link, or choose an area."),
        )
    elif place is None and not region:
        form.faults.setdefault("place", _("Say where you are."))
    place = place or (geometry.centre(atlas.outline(region)) if region else None)
    kind = form.one_of("type", VolunteerType, _("Choose which you are."))
    travel = form.one_of("travel", Travel, _("Choose how you will travel."))
    hours = form.one_of("hours", terms.TIME_FREE, _("Choose how long you are free."))
    form.one_of("consent", ["yes"], _("To volunteer you must be 18 or over, and agree."))
    skills, needs = (
        [key for key in known if key in form.all(field)]
        for field, known in (("skills", traits.skills(db)), ("needs", traits.needs(db)))
    )
    return (
        None
        if form.faults or place is None
        else Profile(name, phone, place, skills, kind, needs, travel, hours)
    )


def _ask_volunteer(request: Request, site: Site, form: Filled) -> Response:
    with site.database.read() as db:
        return page(
            request,
            "volunteer",
            422 if form.faults else 200,
            form=form,
            telegram=join_link(site, db),
            regions={id_: each.name for id_, each in _regions(db).items()},
            skills={key: each.name for key, each in traits.skills(db).items()},
            needs={key: each.name for key, each in traits.needs(db).items()},
        )


def _ask_reporter(request: Request, site: Site, form: Filled) -> Response:
    needs, sights = (
        {key: kind[0] for key, kind in _KINDS.items() if key.startswith(prefix)}
        for prefix in ("need.", "sight.")
    )
    with site.database.read() as db:
        emergency = terms.emergency_services(db)
    return page(
        request,
        "report",
        422 if form.faults else 200,
        form=form,
        needs=needs,
        sights=sights,
        emergency=emergency,
    )
