"""The console's one field for a place, `ui.place`, and the search box on its map."""

from fastapi import APIRouter
from sqlmodel import Session

from bot.text import terms
from bot.text.typed_places import matches_for, matches_in_message, searched_map, typed_place
from bot.web.forms import LONGEST_PLACE, Form
from bot.web.sign_in import Admin
from config.language import _
from core import geometry
from core.incidents import region_lookup
from core.place_match import Match
from core.reports import additions
from storage.tables import Report
from storage.text import tidy
from storage.values import Position

router = APIRouter(prefix="/console")

MOST_SEARCHED = 8  # of a report's additions, the latest


@router.get("/places")
def search(visit: Admin, q: str = "") -> dict[str, object]:
    with visit.site.database.read() as db:
        found, why_none = _find(db, q)
        return {"note": why_none, "places": [(str(e.position), _label(db, e)) for e in found]}


def read(db: Session, form: Form, name: str = "place", was: Position | None = None) -> Match | None:
    """Read a place that was typed, or clicked on the map.

    Returns None, with a fault on the form, if there is no such place or the admin must first
    choose among matches or confirm a distant one. `was` is where a thing that is moved stands now.
    """
    found, why_none = _find(db, form[name])
    if not found:
        form.faults[name] = why_none
        return None
    match = found[0]
    if match.label and not match.is_sure:
        form.choices = [(str(each.position), _label(db, each)) for each in found]
        # A choice that was made for other words is not among these.
        chosen = [each for each in found if str(each.position) == form[f"{name}-choice"]]
        if not chosen:
            form.faults[name] = _("Which of these is it? Choose one, or click the map.")
            return None
        match = chosen[0]
    km = geometry.km(was, match.position) if was else 0
    # Bringing something misplaced back into the area is no slip.
    leaves = km > region_lookup.FAR_KM and was and not region_lookup.far_away_km(db, was)
    form.doubt(db, name, match.position, km if leaves else None)
    return None if name in form.faults else match


def changed(db: Session, form: Form, was: Position | None) -> Position | None:
    """As `read`, for a field that shows where a thing is. Left alone, it stays exactly there."""
    if was and form["place"].strip() == str(was):
        return was
    match = read(db, form, was=was)
    return match.position if match else None


def named_in(db: Session, report: Report) -> str:
    """Return the place on the map that a report's words name, to be offered in the field."""
    later = [each.text for each in additions.of_case(db, report) if not each.admin_id]
    for words in filter(None, (report.place, *later[::-1][:MOST_SEARCHED], report.text)):
        found = (matches_for if words == report.place else matches_in_message)(db, words)
        if found and found[0].label:
            # Words that may mean several places are left whole, so that the admin is asked which.
            return found[0].label if len(found) == 1 else tidy(words)
    return ""


def _find(db: Session, typed: str) -> tuple[list[Match], str]:
    """Return the matches for typed words, or why there are none."""
    if found := matches_for(db, text := tidy(typed[:LONGEST_PLACE])):
        return found, ""
    if problem := typed_place(db, text).problem:
        return [], _("That place cannot be used: {fault}.", fault=problem)
    if text and searched_map(db):
        return [], _("That is not on the map. Try a street, a corner or a landmark, or click it.")
    return [], _("That is not a place. Click the map, or type coordinates.")


def _label(db: Session, match: Match) -> str:
    notes = [_("approximate")] if match.accuracy_m else []
    if km := region_lookup.far_away_km(db, match.position):
        notes.append(_("{far} from the area", far=terms.distance(km)))
    return " · ".join([match.label or str(match.position), *notes])
