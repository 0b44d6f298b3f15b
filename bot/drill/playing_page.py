"""The rehearsal's page. These routes exist only on the drill's own server, on this computer."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.responses import RedirectResponse
from starlette.middleware.trustedhost import TrustedHostMiddleware

from bot.drill.playing import ROLES, SPEEDS, Game
from bot.drill.standin.chats import Message
from bot.drill.standin.server import HOST
from bot.web import app, server, sign_in
from bot.web.forms import Form, Sent
from bot.web.site import page
from config.errors import Refused
from core import preferences
from core.authority import Actor
from core.people import accounts, console_sessions

MOST_SHOWN = 80
USUAL_PORT = 8088


def _role(role: str) -> str:
    if role not in ROLES:
        raise HTTPException(404, "There is no such part to play.")
    return role


Role = Annotated[str, Depends(_role)]


@contextmanager
def serving(game: Game, port: int | None) -> Iterator[str]:
    """Serve the rehearsal, and yield its page's address."""
    stage = game.stage
    site = app.build(stage.database, stage.clock, fresh_seconds=1, settings=stage.settings)
    site.state.site.painter = stage.painters
    site.state.site.chat_link = "rehearsal/join?start={start}"
    site.include_router(_routes(game), include_in_schema=False)
    site.add_middleware(TrustedHostMiddleware, allowed_hosts=[HOST, "localhost"])
    try:
        listener = server.listen(f"{HOST}:{USUAL_PORT if port is None else port}")
    except OSError:
        if port is not None:
            raise Refused(f"Port {port} is taken. Choose another with --port.") from None
        listener = server.listen(f"{HOST}:0")
    with server.serving(site, listener) as address:
        with stage.database.write() as db:
            preferences.note_web_address(db, address)
        yield f"{address}/rehearsal"


def _routes(game: Game) -> APIRouter:
    router, stage = APIRouter(prefix="/rehearsal"), game.stage

    @router.get("")
    def rehearsal(
        request: Request, part: Annotated[str, Query(alias="as")] = "volunteer"
    ) -> Response:
        response = page(request, "rehearsal", role=_role(part), roles=ROLES, speeds=SPEEDS)
        with stage.database.write() as db:
            player = accounts.find(db, game.phones["coordinator"].id)
            secret, now = request.cookies.get(sign_in.cookie(request), ""), stage.clock()
            if player and player.is_admin and not console_sessions.holder(db, secret, now):
                link = console_sessions.new_link(db, Actor(player.id), now)
                sign_in.open_session(request, response, db, link, now)
        return response

    @router.get("/join")
    def join(start: str) -> Response:
        """In place of the link to Telegram."""
        with stage.telegram.changed:
            game.phones["volunteer"].say(f"/start {start[:64]}")
        return RedirectResponse("../rehearsal", 303)

    @router.get("/{role}")
    def phone(role: Role) -> dict[str, Any]:
        chat = game.phones[role].chat
        with stage.telegram.changed:
            # A press leaves nothing on a real screen, and here would lie below the next question.
            shown = [e for e in chat.shown.values() if e.from_bot or not e.text.startswith("[")]
            messages, keys = shown[-MOST_SHOWN:], chat.keys
        return {
            "clock": f"{stage.clock().astimezone(game.zone):%H:%M:%S}",
            "speed": game.speed,
            "messages": [_shown(each) for each in messages],
            "keys": [[key["text"] for key in row] for row in keys],
        }

    @router.get("/{role}/{message_id}")
    def picture(role: Role, message_id: int) -> Response:
        message = game.phones[role].chat.shown.get(message_id)
        return Response(message and message.photo, media_type="image/png")

    @router.post("/{role}", status_code=204)
    def act(role: Role, form: Sent) -> None:
        with stage.telegram.changed:
            _act(game, role, form)

    return router


def _act(game: Game, role: str, form: Form) -> None:
    phone, what, value = game.phones[role], form["do"], form["value"]
    keys = (key for row in phone.chat.keys for key in row)
    key = next((key for key in keys if what == "key" and key["text"] == value), {})
    if what == "speed":
        game.speed = form.one_of("value", SPEEDS, "") or 0
    elif what == "locate" or key.get("request_location"):
        phone.share_location(game.place_of(role))
    elif key.get("request_contact"):
        phone.share_contact()
    elif what == "press":
        message = phone.chat.shown.get(sign_in.number(form["message"]))
        rows = message.buttons if message else []
        buttons = [each for row in rows for each in row if each["text"] == value]
        if message and buttons and "callback_data" in buttons[0]:
            phone.press_on(message, buttons[0])
    elif value.strip():
        phone.say(value[:4_096])


def _shown(message: Message) -> dict[str, Any]:
    extra = (
        f"📍 {message.position}" if message.position else "",
        f"📎 {message.file[0]}" if message.file else "",
        f"({message.medium})" if message.medium else "",
    )
    return {
        "id": message.id,
        "own": not message.from_bot,
        "text": "\n".join(filter(None, (*extra, message.text))),
        "photo": bool(message.photo),
        "buttons": [[each["text"] for each in row] for row in message.buttons],
    }
