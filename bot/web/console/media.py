"""Opening the photos and other media that people have sent."""

from collections.abc import Iterable
from datetime import datetime

from fastapi import APIRouter, Response
from sqlmodel import Session

from bot.telegram import downloads
from bot.text import report_cards, terms
from bot.web.sign_in import Admin, AdminRequest, Page
from config.errors import Refused
from config.language import _
from core import attachments
from core.attachments import Attachment
from core.incidents import current
from core.reports import web_photos
from storage.values import Medium

router = APIRouter(prefix="/console/media")

PAGE = 50


def links(db: Session, found: Iterable[Attachment], now: datetime) -> list[tuple[str, str, bool]]:
    """Return each one's address, from the root, the words for its link, and if it is a photo."""
    incident, listed = current.latest(db), []
    for each in found:
        words = (
            terms.clock(incident, each.at, now),
            terms.name_of(db, each.person_id) if each.person_id else None,
            f"({report_cards.medium(each.medium)})",
            terms.quoted(each.words),
        )
        is_photo = each.medium is Medium.PHOTO
        listed.append((f"console/media/{each.key}", " ".join(filter(None, words)), is_photo))
    return listed


@router.get("")
def from_the_field(visit: Admin, page: Page = 0) -> Response:
    with visit.site.database.read() as db:
        found = attachments.from_the_field(db, visit.actor, (page + 1) * PAGE)[page * PAGE :]
        shown = links(db, found, visit.site.now())
        total = attachments.count_from_the_field(db, visit.actor)
    return visit.page("media", media=shown, page=page, size=PAGE, total=total)


@router.get("/{key}")
def open_one(visit: Admin, key: str) -> Response:
    with visit.site.database.read() as db:
        found = attachments.find(db, visit.actor, key)
        if jpeg := web_photos.content(db, found.file_id):
            return Response(jpeg, media_type="image/jpeg")
    return fetched(visit, found.file_id, found.key)


def fetched(visit: AdminRequest, file_id: str, name: str) -> Response:
    """Fetch a file from Telegram, and answer with it."""
    if visit.site.settings is None:
        raise Refused(_("I cannot fetch that file from Telegram now. Try again soon."))
    file = downloads.fetch(visit.site.settings, file_id)
    how = "attachment" if file.media_type == downloads.UNKNOWN else "inline"
    saved = {"Content-Disposition": f'{how}; filename="{name}"'}
    return Response(file.content, headers=saved, media_type=file.media_type)
