"""Photos from the web form: making them small and plain, storing them, and reading them back."""

import io
import threading
from datetime import datetime

from PIL import Image, ImageOps
from sqlalchemy import func
from sqlmodel import Session, select

from config.errors import Refused
from config.language import _
from core.reports import additions, cases
from storage.tables import Addition, Report, WebPhoto
from storage.values import Medium

LARGEST_MB, LONGEST_SIDE, MOST_FOR_A_REPORT, MOST_MB_IN_ALL = 15, 1_600, 3, 1_000
# By format. A JPEG is shrunk as it is read, so it needs less memory for each pixel.
MOST_MEGAPIXELS = {"JPEG": 65, "MPO": 65, "PNG": 16, "WEBP": 16}
_ID_PREFIX = "web:"  # no id of Telegram's has a colon
_decoding = threading.Lock()


def reencode(sent: bytes) -> bytes:
    """Return a photo as a small, upright JPEG with none of its metadata. Use no transaction."""
    if len(sent) > LARGEST_MB << 20:
        raise Refused(_("That photo is over {n} MB.", n=LARGEST_MB))
    try:
        with _decoding, Image.open(io.BytesIO(sent), formats=("JPEG", "PNG", "WEBP")) as image:
            if image.width * image.height > (most := MOST_MEGAPIXELS[str(image.format)]) * 10**6:
                raise Refused(_("That photo has over {n} million pixels.", n=most))
            image.thumbnail((LONGEST_SIDE, LONGEST_SIDE), reducing_gap=1)
            upright = ImageOps.exif_transpose(image).convert("RGBA")
    except Refused:
        raise
    except Exception:  # a damaged file raises errors of many kinds
        raise Refused(_("That file is not a JPEG, PNG or WebP photo that can be read.")) from None
    # Only the pixels pass to the new image.
    plain, out = Image.new("RGB", upright.size, "white"), io.BytesIO()
    plain.paste(upright, mask=upright)
    plain.save(out, "JPEG", quality=75)
    return out.getvalue()


def add(db: Session, report: Report, jpeg: bytes, now: datetime) -> None:
    """Add a photo from `reencode` to a report. The same one again adds nothing."""
    if jpeg in (earlier := of_report(db, report)):
        return
    if not cases.is_live(db, report):
        raise Refused(_("It has been closed. If you still need help, send a new request."))
    if len(earlier) >= MOST_FOR_A_REPORT:
        raise Refused(_("A report can have at most {n} photos.", n=MOST_FOR_A_REPORT))
    if (db.exec(select(func.sum(func.length(WebPhoto.jpeg)))).one() or 0) >= MOST_MB_IN_ALL << 20:
        raise Refused(_("There is no room for more photos."))
    addition_id, _loud = additions.store(db, report, additions.Message(medium=Medium.PHOTO), now)
    db.get_one(Addition, addition_id).file_id = f"{_ID_PREFIX}{addition_id}"
    db.add(WebPhoto(addition_id=addition_id, jpeg=jpeg))


def of_report(db: Session, report: Report) -> list[bytes]:
    return list(
        db.exec(select(WebPhoto.jpeg).join(Addition).where(Addition.report_id == report.id))
    )


def content(db: Session, file_id: str) -> bytes | None:
    """Return the photo with this id, or None if it is a file that Telegram keeps."""
    if not file_id.startswith(_ID_PREFIX):
        return None
    return db.get_one(WebPhoto, int(file_id.removeprefix(_ID_PREFIX))).jpeg
