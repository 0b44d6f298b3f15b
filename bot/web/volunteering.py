"""The form for signing up, which needs no script. A mistake keeps what was typed."""

from fastapi import APIRouter, HTTPException, Request, Response
from sqlmodel import Session

from bot.text import resident_lines, site_lines, terms
from bot.web.forms import Form, Sent
from bot.web.public import join_link, picker_map, ways_to_ring
from bot.web.site import LANGUAGE_COOKIE, CurrentSite, WebApp, page
from config import catalogues
from config.language import _, spoken
from core import geometry, transactions
from core.desk import merging, web_sign_up
from core.incidents import current, region_lookup, regions
from core.people import traits
from core.people.volunteers import LONGEST_NAME, Profile
from core.sites import nearest
from storage.tables import Person, Region, WalkIn
from storage.values import Position, Travel, VolunteerType

router = APIRouter(prefix="/volunteer")


@router.get("")
def blank(request: Request, site: CurrentSite) -> Response:
    return _ask(request, site, Form())


@router.post("")
def sign_up(request: Request, site: CurrentSite, form: Sent) -> Response:
    if form["keep"]:  # only the language is being changed
        return _ask(request, site, form)
    with site.database.read() as db:
        profile = _profile(db, form, _place(request, site, db, form))
    if profile and not site.admits_form(request):
        form.faults["secret"] = _(
            "Too many were sent from your network, so this one was not. "
            "Try again in ten minutes, or use Telegram."
        )
    if profile is None or form.faults:
        return _ask(request, site, form)
    with transactions.write(site.database, site.now) as db:
        code = web_sign_up.sign_up(db, profile, _language(request), form.secret, site.now())
        return _thanks(request, site, db, code, profile.phone)


@router.get("/{code}")
def signed_up(request: Request, site: CurrentSite, code: str) -> Response:
    """Show the page that followed the form again, as when its language is changed."""
    with site.database.read() as db:
        if not web_sign_up.was_given(db, code):
            raise HTTPException(404, _("There is nothing at this address."))
        return _thanks(request, site, db, code)


def _thanks(
    request: Request, site: WebApp, db: Session, code: str, phone: str | None = None
) -> Response:
    """Say what happens next. Only the answer to the form itself repeats the `phone`."""
    waiting = merging.owner_of(db, code)
    person = db.get_one(Person, waiting) if waiting else None
    link = join_link(site, db, code if waiting else "hello")
    now = site.now()
    profile = db.get_one(WalkIn, waiting).profile if waiting else None
    home = Position(**profile["place"]) if profile else None
    desks = site_lines.judged(db, nearest.desks(db, now, home), now)
    return page(
        request,
        "signed_up",
        here=f"volunteer/{code}",
        person=person,
        phone=phone,
        telegram=link,
        desks=[resident_lines.site(db, *each, now) for each in desks],
        **ways_to_ring(db),
    )


def _language(request: Request) -> str | None:
    """Return the page's language, unless it is English for want of a choice."""
    chose = LANGUAGE_COOKIE in request.cookies or "lang" in request.query_params
    return spoken().code if chose or spoken().code != catalogues.ENGLISH.code else None


def _regions(db: Session) -> dict[int, Region]:
    incident = current.find(db)
    return {each.id: each for each in region_lookup.regions_of(db, incident.id)} if incident else {}


def _profile(db: Session, form: Form, place: Position | None) -> Profile | None:
    name, phone = form.words("name", LONGEST_NAME, _("Give your name.")), form.phone("phone")
    kind = form.one_of("type", VolunteerType, _("Choose which you are."))
    travel = form.one_of("travel", Travel, _("Choose how you will travel."))
    hours = form.one_of("hours", terms.TIME_FREE, _("Choose how long you are free."))
    form.one_of("consent", ["yes"], _("To volunteer you must be 18 or over, and agree."))
    skills = [key for key in traits.skills(db) if key in form.all("skills")]
    needs = [key for key in traits.needs(db) if key in form.all("needs")]
    if form.faults or place is None:
        return None
    items = [key for key in traits.equipment(db) if key in form.all("equipment")]
    return Profile(name, phone, place, skills, kind, needs, travel, hours, items)


def _place(request: Request, site: WebApp, db: Session, form: Form) -> Position | None:
    typed = form.place(db, "place")
    if position := form.chosen(typed).position or form.fix.position:
        form.doubt(db, "place", position)
        return position
    if typed.words and site.admits_search(request) and (sure := form.search(db).position):
        return sure
    for region_id, region in _regions(db).items():
        if str(region_id) == form["region"]:
            return geometry.centre(region_lookup.outline(region))
    is_choice = bool(form.matches)
    form.faults["place"] = _("Choose your place.") if is_choice else form.why_not_found(db, typed)
    return None


def _ask(request: Request, site: WebApp, form: Form) -> Response:
    with site.database.read() as db:
        return page(
            request,
            "volunteer",
            422 if form.faults else 200,
            form=form,
            telegram=join_link(site, db),
            regions={id_: regions.spoken_name(each) for id_, each in _regions(db).items()},
            map=picker_map(db),
            **ways_to_ring(db),
            skills={key: each.name for key, each in traits.skills(db).items()},
            equipment={key: each.name for key, each in traits.equipment(db).items()},
            needs={key: each.name for key, each in traits.needs(db).items()},
        )
