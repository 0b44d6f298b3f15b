"""`muster doctor`: what is wrong, and how to mend it."""

import asyncio
import os
import shlex
from collections.abc import AsyncIterator, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from bot.cli import data
from bot.runtime import dask, logs
from config.errors import Refused

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry
    from sqlmodel import Session
    from telegram import Bot, WebhookInfo

    from config.settings import Settings
    from storage.tables import CallGroup


class Finding(NamedTuple):
    level: str  # ok, note or FAULT
    text: str


def doctor() -> None:
    """Check the settings, token, channel and file rights, database, backups, map and servers."""
    from bot.telegram import client
    from config import catalogues, settings
    from core import preferences
    from core.incidents import current, map_imports
    from core.recruiting import call_groups
    from storage import backups

    chosen = settings.load()
    findings, places = [Finding("ok", "The settings can be read.")], []
    for name in settings.unknown_names():
        findings.append(Finding("note", f"{name} is no setting of Muster's. Is it misspelt?"))
    webhook, contact, area = None, "", None
    try:
        with data.database() as database, database.read() as db:
            if damage := database.store.check():
                raise Refused(f"The database is damaged: {damage}. See: muster restore --help")
            findings.append(Finding("ok", f"The database {database.store.name} is sound."))
            findings += _check_database(db, chosen)
            chats = call_groups.listed(db)
            places = [(each, call_groups.is_muted(db, each)) for each in chats if each.for_calls]
            webhook, contact = preferences.webhook(db), preferences.contact(db)
            area = map_imports.area(db) if current.find(db) else None
            backups.check_folder(database.store)
            findings.append(Finding("ok", f"Backups can be written to {database.store.backups}."))
    except Refused as refusal:
        findings.append(Finding("FAULT", str(refusal)))
    findings += _check_rights(chosen)
    findings += _check_street_map(chosen, area)
    with suppress(Refused):  # the check of Telegram names an unusable proxy
        client.check_proxy()
        findings += _check_maps(chosen, contact)
    if chosen.dask_url:
        findings.append(_check_dask(chosen.dask_url))
    if chosen.voice_model:
        findings.append(_check_voice(chosen.voice_model))
    catalogues.use_folder(chosen.locales)
    for fault in (each for code in catalogues.codes() for each in catalogues.faults(code)):
        findings.append(Finding("FAULT", fault))

    async def online() -> list[Finding]:
        return [finding async for finding in _check_telegram(chosen, places, webhook)]

    findings += asyncio.run(online())
    for finding in findings:
        print(f"{finding.level:<6}{finding.text}")
    if faults := sum(finding.level == "FAULT" for finding in findings):
        raise Refused(f"Faults to mend: {faults}.")


def _check_database(db: "Session", chosen: "Settings") -> Iterator[Finding]:
    from core import preferences
    from core.alerts import feeds
    from core.authority import COMMAND_LINE
    from core.incidents import current, region_lookup
    from core.people import admins

    if not admins.listed(db, COMMAND_LINE) and not chosen.admins:
        yield Finding("note", "There is no owner yet. Open the link that `muster run` prints.")
    if incident := current.find(db):
        if not region_lookup.regions_of(db, incident.id):
            yield Finding("note", f"{incident.name} has no regions. Add one under More, Regions.")
        if not incident.phone:
            yield Finding(
                "note", "Volunteers have no phone to ring. Set one under More, Settings, Incident."
            )
        if not preferences.emergency_number(db):
            yield Finding(
                "note", "No emergency number is shown. Set one under More, Settings, Incident."
            )
    for feed in feeds.listed(db, COMMAND_LINE):
        if feed.failures >= feeds.FAILURES_TOLD:
            yield Finding("FAULT", "A feed of alerts keeps failing. See More, Alerts, Feeds.")


def _check_rights(chosen: "Settings") -> Iterator[Finding]:
    from storage import private, stores

    folder, _url, backups = chosen.storage
    files = [Path(".env"), *stores.find(folder, None, backups).personal_files()]
    if exposed := private.exposed(files):
        command = shlex.join(["chmod", "600", *map(str, exposed)])
        yield Finding("FAULT", f"Other users can read the token or people's data. Run: {command}")
    elif os.name == "posix":
        yield Finding("ok", "Only their owner can read .env, the database and the backups.")


def _check_street_map(chosen: "Settings", area: "BaseGeometry | None") -> Iterator[Finding]:
    from bot.text import map_lines
    from core.maps import builds, reach, street_map
    from core.roads import valhalla_embedded

    how = "under More, Settings, Street map, or with: muster import roads FILE"
    if (found := street_map.find(chosen.data)) is None:
        yield Finding("note", f"There is no street map. Get one {how}")
        return
    if not (found.bounds and found.is_sound()):
        yield Finding("FAULT", f"The map is damaged. Get it again {how}")
        return
    what = f"{map_lines.contents(found.counts)}, from {map_lines.extent(found.bounds)}"
    yield Finding("ok", f"The map has {what}.")
    if not found.has_names:
        yield Finding(
            "note",
            "An earlier Muster imported these roads. Importing the file again would add street "
            "names, addresses, buildings, water, landmarks and neighbourhoods.",
        )
    if area and not reach.covers(found, area):
        yield Finding("FAULT", f"The map does not cover the incident. Get one that does {how}")
    if not (builds.has_routes(found.build) or chosen.valhalla_url):
        lack = valhalla_embedded.lacking()
        cure = f"{lack} Then import the map again." if lack else "Import the map again to add them."
        yield Finding("note", f"The map has no routes, so tours use straight lines. {cure}")


def _check_maps(chosen: "Settings", contact: str) -> Iterator[Finding]:
    from core.maps import street_map
    from core.roads import valhalla
    from core.roads.valhalla_link import EngineDown
    from core.services import tiles

    if engine := valhalla.find(chosen.data, chosen.valhalla_url):
        try:
            engine.check()
            source = "The road server answers." if engine.url else "The imported roads can be used."
            yield Finding("ok", source)
        except EngineDown as failure:
            advice = " Check MUSTER_VALHALLA_URL." if engine.url else ""
            yield Finding("FAULT", f"{failure}{advice} Until then, tours use straight lines.")
    if chosen.tiles_url:
        if fault := tiles.fault(chosen.tiles_url, street_map.extent(chosen.data), contact):
            yield Finding("FAULT", f"{fault} Check MUSTER_TILES_URL.")
        else:
            yield Finding("ok", "The tile server answers.")


def _check_dask(address: str) -> Finding:
    try:
        if count := dask.count_workers(address):
            return Finding("ok", f"Dask's workers can plan rounds. There are {count}.")
    except Refused as refusal:
        return Finding("FAULT", str(refusal))
    return Finding("FAULT", "The Dask cluster has no workers, so this machine plans the rounds.")


def _check_voice(model: str) -> Finding:
    from core.understanding import speech

    try:
        return Finding("ok", speech.check(model))
    except Refused as refusal:
        return Finding("FAULT", str(refusal))


def _check_webhook(chosen: "Settings", info: "WebhookInfo", ours: str | None) -> Iterator[Finding]:
    from bot.telegram import hook

    wanted = hook.address(chosen)
    complaint = hook.complaint(info.last_error_date, info.last_error_message, data.now())
    if info.url and info.url not in (wanted, ours):
        yield Finding("FAULT", hook.FOREIGN_WEBHOOK)
    elif (info.url or None) != wanted:
        yield Finding("note", "The webhook will follow MUSTER_WEBHOOK when the bot next starts.")
    elif wanted and complaint:
        yield Finding("FAULT", complaint)
    elif wanted:
        yield Finding("ok", f"Telegram posts updates to {wanted}.")


def _check_bot(bot: "Bot") -> Iterator[Finding]:
    from core import preferences
    from core.people import bot_change

    # The check of the database names one that cannot be opened.
    with suppress(Refused), data.database() as database, database.read() as db:
        if not bot_change.is_another(db, bot.id, bot.username):
            return
        change = f"This deployment last ran as @{preferences.bot_name(db)}, which is another bot."
        if bot_change.is_going_back(db, bot.username, data.now()):
            yield Finding("note", f"{change} It will go back to @{bot.username} when it starts.")
        else:
            yield Finding(
                "FAULT",
                f"{change} Nobody can be reached until they open @{bot.username}. "
                "Put the old token back in MUSTER_TOKEN, or start Muster, add the new bot to "
                f"your groups and send everyone https://t.me/{bot.username}",
            )


async def _check_place(bot: "Bot", place: "CallGroup", is_muted: bool) -> Finding:
    """Whether calls can be posted in a group or channel, and if not, the cause and its cure."""
    from telegram import Chat, ChatMember, error

    from bot.telegram import events

    def fault(why: str) -> Finding:
        return Finding("FAULT", f"The bot cannot post in “{place.title}”: {why}")

    gone = fault("it is no longer there. Add it again, as an admin who may post.")
    try:
        member = await bot.get_chat_member(place.chat_id, bot.id)
        chat = await bot.get_chat(place.chat_id)
    except error.ChatMigrated:
        return fault("the group has become a supergroup. Start Muster, and send /start there.")
    except (error.BadRequest, error.Forbidden):
        return gone
    if member.status in (ChatMember.LEFT, ChatMember.BANNED):
        return gone
    cure = "Make it an admin who may post."
    if not events.may_write(member):
        return fault(f"its right to post is turned off. {cure}")
    is_locked = chat.permissions is not None and not chat.permissions.can_send_messages
    if (is_locked or chat.type == Chat.CHANNEL) and member.status != ChatMember.ADMINISTRATOR:
        return fault(f"only admins may post there, and it is a plain member. {cure}")
    if is_muted:
        return Finding(
            "FAULT",
            f"Calls to “{place.title}” stopped when the bot lacked the right to post. "
            "It has that right now. With Muster running, send /start in the group.",
        )
    return Finding("ok", f"Calls can be posted in “{place.title}”.")


async def _check_telegram(
    chosen: "Settings", places: list[tuple["CallGroup", bool]], webhook: str | None
) -> AsyncIterator[Finding]:
    from telegram import error

    from bot.app import BAD_TOKEN
    from bot.telegram import client

    try:
        async with client.build(chosen).bot as bot:
            yield Finding("ok", f"The token works. The bot is @{bot.username}.")
            for finding in _check_bot(bot):
                yield finding
            for finding in _check_webhook(chosen, await bot.get_webhook_info(), webhook):
                yield finding
            if not places:
                yield Finding("note", "No group is set for calls. Add the bot to one.")
            for place, is_muted in places:
                yield await _check_place(bot, place, is_muted)
    except Refused as refusal:
        yield Finding("FAULT", str(refusal))
    except error.InvalidToken:
        yield Finding("FAULT", BAD_TOKEN)
    except error.TelegramError as failure:
        why = logs.scrub(failure.message)
        yield Finding(
            "FAULT",
            f"Telegram does not answer ({why}). Check the network and MUSTER_API_URL. "
            "Where Telegram is blocked, name a proxy in ALL_PROXY.",
        )
