"""Getting into the console, and what every page of it asks first."""

import gzip
import hashlib
import hmac
import json
import re
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, TypeVar
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Request, Response
from fastapi.responses import RedirectResponse
from sqlmodel import Session
from starlette.datastructures import UploadFile

from bot.web import menu
from bot.web.forms import Form, Sent
from bot.web.site import CurrentSite, Make, WebApp, page, remember_language
from config.errors import Refused
from config.language import N_, _, spoken
from core import preferences, transactions
from core.access_tokens import digest
from core.authority import Actor, Forbidden
from core.desk import sent_forms
from core.desk.sent_forms import Sending
from core.incidents import current
from core.messages import sorters
from core.people import console_sessions, languages
from storage.tables import Person
from storage.values import Role

router = APIRouter()

T = TypeVar("T")
Id = Annotated[int, Path(ge=0, lt=10**9)]
Page = Annotated[int, Query(ge=0, lt=10**6)]

NONCE = 16  # characters at the start of a token, which tell one page from another
LONGEST_WAIT_SECONDS = 90

_DONE = {"saved": N_("Saved."), "lifted": N_("The zone is lifted.")}
_DONE["sent"] = N_("It is going out now.")
_DONE |= {"posted": N_("Posted."), "changed": N_("Changed. Those affected are told.")}


@dataclass(frozen=True)
class AdminRequest:
    """One request from an admin, the desk or a sorter, who is signed in."""

    request: Request
    site: WebApp
    person: Person
    secret: str
    done: str  # the outcome of the form that led to this page

    @property
    def actor(self) -> Actor:
        return Actor(self.person.id)

    @property
    def token(self) -> str:
        """A new token for a page's forms. Another site cannot make one."""
        return self.signed(secrets.token_hex(NONCE // 2))

    @property
    def _sending(self) -> Sending:
        sending: Sending = self.request.state.sending
        return sending

    def signed(self, nonce: str) -> str:
        message = f"form {nonce}".encode(errors="replace")
        return nonce + hmac.new(self.secret.encode(), message, hashlib.sha256).hexdigest()

    @property
    def part(self) -> str:
        """The id of the part of an open page that this request is for. Empty for a whole page."""
        return self.request.headers.get("hx-target", "")

    def page(self, name: str, status: int = 200, /, **values: Any) -> Response:
        """Render a page of the console, or the part of it that was asked for.

        One that shows a `fault` has status 422.
        """
        token, now = self.token, self.site.now()
        usual = {"token": token, "me": self.person, "now": now, "fault": None, "form": Form()}
        usual |= {"done": self.done, "part": self.part, "is_live": self.request.method == "GET"}
        if not self.part:
            with self.site.database.read() as db:
                incident = current.find(db)
                usual |= {"menu": menu.of(db, self.person), "under_way": incident and incident.name}
        # A part's links start from the page that it is shown in.
        elif re.fullmatch(r"(\.\.?/){1,9}", root := self.request.headers.get("x-root", "")):
            usual["root"] = root
        status = 422 if values.get("fault") else status
        made = page(self.request, f"console/{name}", status, **usual | values)
        return self._unless_seen(made, bytes(made.body).replace(token.encode(), b""))

    def shared(self, name: str, make: Make) -> Response:
        """Answer with a part that is slow to make, and that all admins share for a few seconds."""
        made = self.site.shared(self.request, name, "text/html", make)
        body = bytes(made.body)
        is_packed = "content-encoding" in made.headers
        return self._unless_seen(made, gzip.decompress(body) if is_packed else body)

    def _unless_seen(self, made: Response, content: bytes) -> Response:
        """Answer 204, with no body, if the browser shows this content already."""
        made.headers["X-Digest"] = hashlib.sha256(content).hexdigest()[:16]
        if made.status_code == 200:
            self.site.polls.note(self.request, made.headers["X-Digest"])
        if (
            made.status_code == 200
            and self.request.headers.get("x-seen") == made.headers["X-Digest"]
        ):
            return Response(
                None, 204, {k: v for k, v in made.headers.items() if k.startswith("x-")}
            )
        return made

    def do(self, use_case: Callable[..., object], *arguments: object) -> str:
        """Run a use case in one transaction, unless this form was just sent and has run it.

        Returns its outcome, if that is text, whichever click it ran for.
        """

        def once(db: Session, actor: Actor, now: datetime) -> str:
            if earlier := sent_forms.earlier(db, self._sending, now):
                return earlier.outcome or ""
            result = use_case(db, actor, *arguments, now)
            outcome = result if isinstance(result, str) else ""
            sent_forms.note(db, self._sending, outcome, now)
            return outcome

        return self.write(once)

    def do_slowly(self, work: Callable[[], str]) -> str:
        """As `do`, for work of several transactions. A second click waits for the first."""
        site, deadline = self.site, time.monotonic() + LONGEST_WAIT_SECONDS
        while True:
            with transactions.write(site.database, site.now) as db:
                if (earlier := sent_forms.earlier(db, self._sending, self.site.now())) is None:
                    sent_forms.note(db, self._sending, None, self.site.now())
                    break
            if earlier.outcome is not None:
                return earlier.outcome
            if time.monotonic() > deadline:
                raise Refused(_("That is still being done. Load this page again in a minute."))
            time.sleep(0.3)
        try:
            outcome = work()
        except Exception:
            with transactions.write(site.database, site.now) as db:
                sent_forms.forget(db, self._sending)
            raise
        with transactions.write(site.database, site.now) as db:
            sent_forms.note(db, self._sending, outcome, self.site.now())
        self.site.changed()
        return outcome

    def write(self, use_case: Callable[..., T], *arguments: object) -> T:
        """Run a use case in one transaction, as a turn in chat does."""
        with transactions.write(self.site.database, self.site.now) as db:
            result = use_case(db, self.actor, *arguments, self.site.now())
        self.site.changed()
        return result

    def go(self, path: str) -> Response:
        return RedirectResponse("../" * (self.request.url.path.count("/") - 1) + path, 303)

    def go_and_tell(self, path: str, **query: object) -> Response:
        """Go to a page that shows this form's outcome: `path`, unless the form names another."""
        path = getattr(self.request.state, "then", path)
        return self.go(f"{path}?{urlencode(query | {'said': self._sending.page})}")


def cookie(request: Request) -> str:
    """Name the session's cookie by its port, so that a rehearsal signs nobody out."""
    return f"muster{request.url.port or ''}"


def signed_in(request: Request, site: CurrentSite) -> AdminRequest:
    secret = request.cookies.get(cookie(request), "")
    with site.database.read() as db:
        person = console_sessions.holder(db, secret, site.now()) if secret else None
        if person:
            site.polls.check(db, request, (secret, person.role, spoken().code))
        said, done = (request.query_params.get(name, "") for name in ("said", "done"))
        outcome = sent_forms.outcome_of(db, said) if re.fullmatch("[0-9a-f]+", said) else ""
    if person is None:
        raise HTTPException(401, _("You are not signed in. Send /console to the bot for a link."))
    return AdminRequest(request, site, person, secret, outcome or _(_DONE.get(done, "")))


SignedIn = Annotated[AdminRequest, Depends(signed_in)]  # in any role


def _only(may: Callable[[Person], bool]) -> Any:
    def check(visit: SignedIn) -> AdminRequest:
        if not may(visit.person):
            raise Forbidden(_("Only coordinators can do that. Send /start to see what you can do."))
        return visit

    return Depends(check)


Admin = Annotated[AdminRequest, _only(lambda person: person.is_admin)]
Staff = Annotated[AdminRequest, _only(lambda person: person.is_admin or person.role is Role.DESK)]
Sorter = Annotated[AdminRequest, _only(sorters.may_sort)]  # or an admin


def checked(visit: SignedIn, form: Sent) -> Form:
    token = form["token"]
    expected = visit.signed(token[:NONCE]).encode(errors="replace")
    if not hmac.compare_digest(token.encode(errors="replace"), expected):
        raise HTTPException(403, _("That form is from an earlier sign-in. Load the page again."))
    fields = [
        (name, (value.filename, value.size) if isinstance(value, UploadFile) else value)
        for name, value in form.data.multi_items()
    ]
    content = digest(json.dumps([visit.request.url.path, fields]))
    visit.request.state.sending = Sending(digest(token), content)
    if re.fullmatch("console[a-z0-9/]{0,40}", form["then"]):
        visit.request.state.then = form["then"]
    return form


Checked = Annotated[Form, Depends(checked)]


def number(text: str) -> int:
    """Read a number from a field that the page itself filled in."""
    if not re.fullmatch("[0-9]{1,9}", text):
        raise HTTPException(422, _("That form is not complete. Load the page again."))
    return int(text)


def open_session(
    request: Request, response: Response, db: Session, code: str, now: datetime
) -> None:
    secure = (preferences.web_address(db) or "").startswith("https:")
    lasts = int(console_sessions.SESSION_LASTS.total_seconds())
    name, secret = cookie(request), console_sessions.redeem(db, code, now)
    response.set_cookie(name, secret, lasts, httponly=True, secure=secure, samesite="lax")


def _unused(request: Request, site: CurrentSite, code: str) -> str:
    with site.database.read() as db:
        if console_sessions.holder(db, code, site.now(), is_link=True):
            return code
        if console_sessions.holder(db, request.cookies.get(cookie(request), ""), site.now()):
            raise HTTPException(303, _("Console"), {"Location": "../console"})
    raise HTTPException(410, _("That link is used or too old. Send /console to the bot."))


Link = Annotated[str, Depends(_unused)]


@router.get("/enter/{code}")
def ask(request: Request, link: Link) -> Response:
    """Ask for a press, so that a preview or a scanner does not use the link up."""
    return page(request, "console/enter")


@router.post("/enter/{code}")
def enter(request: Request, site: CurrentSite, link: Link) -> Response:
    response = RedirectResponse("../console", 303)
    with transactions.write(site.database, site.now) as db:
        admin = console_sessions.holder(db, link, site.now(), is_link=True)
        remember_language(response, languages.of(db, admin))
        open_session(request, response, db, link, site.now())
    return response


@router.post("/console/leave")
def leave(visit: SignedIn, form: Checked) -> Response:
    with transactions.write(visit.site.database, visit.site.now) as db:
        console_sessions.revoke(db, visit.secret)
    response = visit.go("")
    response.delete_cookie(cookie(visit.request))
    return response
