"""The form for signing up, which needs no script. A mistake keeps what was typed."""

from fastapi import APIRouter, HTTPException, Request, Response
from sqlmodel import Session

from bot.text import site_lines, terms
from bot.web.forms import Form, Sent
from bot.web.public import join_link
from bot.web.site import LANGUAGE_COOKIE, CurrentSite, WebApp, page
from config import catalogues
from config.language import _, spoken
from core import geometry, transactions
from core.desk import merging, web_sign_up
from core.incidents import current, region_lookup
from core.people import traits
from core.people.volunteers import LONGEST_NAME, Profile
from core.sites import nearest
from storage.tables import Person, Region, WalkIn
from storage.text import tidy
from storage.values import Position, Travel, VolunteerType

router = APIRouter(prefix="/volunteer")


@router.get("")
def blank(request: Request, site: CurrentSite) -> Response:
    return _ask(request, site, Form())


@router.post("")
def sign_up(request: Request, site: CurrentSite, form: Sent) -> Response:
    with site.database.read() as db:
        profile = _profile(db, form)
    if profile and not site.admits_form(request):
        form.faults["secret"] = _(
            "Too many were sent from your network, so this one was not. "
            "Try again in ten minutes, or use Telegram."
        )
    if profile is None or form.faults:
        return _ask(request, site, form)
    with transactions.write(site.database, site.now) as db:
        code = web_sign_up.sign_up(db, profile, _language(request), form.secret, site.now())
        return _thanks(request, site, db, code)


@router.get("/{code}")
def signed_up(request: Request, site: CurrentSite, code: str) -> Response:
    """Show the page that followed the form again, as when its language is changed."""
    with site.database.read() as db:
        if not web_sign_up.was_given(db, code):
            raise HTTPException(404, _("There is nothing at this address."))
        return _thanks(request, site, db, code)


def _thanks(request: Request, site: WebApp, db: Session, code: str) -> Response:
    waiting = merging.owner_of(db, code)
    name = db.get_one(Person, waiting).name if waiting else None
    link = join_link(site, db, code if waiting else "hello")
    now = site.now()
    profile = db.get_one(WalkIn, waiting).profile if waiting else None
    home = Position(**profile["place"]) if profile else None
    desks = site_lines.judged(db, nearest.desks(db, now, home), now)
    said = [(e.site, site_lines.facts(*e, now)) for e in desks]
    return page(
        request, "signed_up", name=name, telegram=link, desks=said, here=f"volunteer/{code}"
    )


def _language(request: Request) -> str | None:
    """Return the page's language, unless it is English for want of a choice."""
    chose = LANGUAGE_COOKIE in request.cookies or "lang" in request.query_params
    return spoken().code if chose or spoken().code != catalogues.ENGLISH.code else None


def _regions(db: Session) -> dict[int, Region]:
    incident = current.find(db)
    return {each.id: each for each in region_lookup.regions_of(db, incident.id)} if incident else {}


def _profile(db: Session, form: Form) -> Profile | None:
    name, phone = form.words("name", LONGEST_NAME, _("Give your name.")), form.phone("phone")
    place = _place(db, form)
    kind = form.one_of("type", VolunteerType, _("Choose which you are."))
    travel = form.one_of("travel", Travel, _("Choose how you will travel."))
    hours = form.one_of("hours", terms.TIME_FREE, _("Choose how long you are free."))
    form.one_of("consent", ["yes"], _("To volunteer you must be 18 or over, and agree."))
    skills = [key for key in traits.skills(db) if key in form.all("skills")]
    needs = [key for key in traits.needs(db) if key in form.all("needs")]
    if form.faults or place is None:
        return None
    return Profile(name, phone, place, skills, kind, needs, travel, hours)


def _place(db: Session, form: Form) -> Position | None:
    typed = form.place(db, "place")
    if position := typed.position or form.fix.position:
        form.doubt(db, "place", position)
        return position
    for region_id, region in _regions(db).items():
        if str(region_id) == form["region"]:
            return geometry.centre(region_lookup.outline(region))
    if typed.problem:
        form.faults["place"] = _("That place cannot be used: {fault}.", fault=typed.problem)
    elif tidy(form["place"]):
        form.faults["place"] = _(
            "Addresses cannot be looked up. Give coordinates or a map link, or choose an area."
        )
    else:
        form.faults["place"] = _("Say where you are.")
    return None


def _ask(request: Request, site: WebApp, form: Form) -> Response:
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
