"""Wording of the notices about messages."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from bot.chat.engine.notice_renderers import renders
from bot.chat.messages import arrivals, placing, sorting
from bot.chat.reports import reporter_notices
from bot.messages import Media, Part, Text
from bot.text import admin_reach, message_cards, terms, waiting_lines
from bot.text.buttons import button, button_rows
from bot.text.message_cards import MessageRef
from bot.text.recipient import Recipient
from config.language import _, ngettext
from core.messages import drafting, forwarding, hearing, notices, queue, raising, sorters
from storage.tables import Message, MessagePart
from storage.tables.messages import MessageSource, MessageState
from storage.values import Urgency


def _sorts(reader: Recipient) -> bool:
    return bool(reader.person and sorters.may_sort(reader.person))


@renders(notices.MessagesWait)
def messages_wait(reader: Recipient, notice: notices.MessagesWait) -> Iterable[Part]:
    if not _sorts(reader):
        return
    waiting, requests, dangers, since = queue.totals(reader.db)
    if since is None:
        yield Text(_("No message waits."), only_replaces=True)
        return
    is_late = (
        reader.now >= since + raising.TOO_LONG[Urgency.REQUEST if requests else Urgency.REPORT]
    )
    yield Text(
        terms.lines(
            "🚨 " + _("These sound like danger to life: {n:,}.", n=dangers) if dangers else None,
            _("These read as requests for help: {n:,}.", n=requests) if requests else None,
            "⚠️ " + _("The oldest has waited {time}.", time=waiting_lines.waited(since, reader.now))
            if is_late
            else None,
        ),
        ngettext("{n} message waits to be read", "{n} messages wait to be read", waiting),
        [[button(_("Sort messages"), "sort")]],
    )


@renders(notices.SoundsLikeDanger, for_admins=True)
def sounds_like_danger(reader: Recipient, notice: notices.SoundsLikeDanger) -> Iterable[Part]:
    message = reader.db.get(Message, notice.message_id)
    if message is None:
        yield Text(_("That message is no longer kept."), only_replaces=True)
    elif message.report_id:
        now_is = _("M{n} is now {report}.", n=message.id, report=f"R{message.report_id}")
        yield Text(now_is, only_replaces=True)
    elif message.state is not MessageState.WAITING:
        look = button(_("Open {report}", report=message.reference), "sort_one", message.id)
        yield Text(_("M{n} is dismissed.", n=message.id), buttons=[[look]], only_replaces=True)
    else:
        text = message_cards.text(reader.db, message, reader.now)
        sort = button(_("Sort it"), "sort_one", message.id)
        yield Text(text, message_cards.title(message), [[sort]])


@renders(notices.MessageFiles)
def files(reader: Recipient, notice: notices.MessageFiles) -> Iterable[Part]:
    if _sorts(reader) and (message := reader.db.get(Message, notice.message_id)):
        for part in drafting.parts(reader.db, message):
            if part.medium:
                yield Media(part.medium, part.file_id, message.reference)


@renders(notices.OfferPassedOn, for_admins=True)
def offer_passed_on(reader: Recipient, notice: notices.OfferPassedOn) -> Iterable[Part]:
    if message := reader.db.get(Message, notice.message_id):
        write = message.sender_id and button(_("Write"), "talk_to", "person", message.sender_id)
        text = message_cards.text(reader.db, message, reader.now)
        yield Text(text, message_cards.title(message), button_rows([[write or None]]))


@renders(notices.ForwardsHeard)
def forwards_heard(reader: Recipient, notice: notices.ForwardsHeard) -> Iterable[Part]:
    rows = forwarding.batch(reader.db, reader.actor, notice.batch)
    if len(rows) > 1:
        yield _summary(reader, rows)
    elif rows:
        shown, n = _single(reader, rows[0]), _pieces(reader, rows[0])
        together = _("Kept together: {n} pieces.", n=n) if n > 1 else None
        yield replace(shown, body=terms.lines(shown.body, together))


def _pieces(reader: Recipient, row: Message) -> int:
    """Count a forward's parts, so that each further one visibly changes the answer."""
    said = drafting.parts(reader.db, forwarding.original(reader.db, row))
    return sum(not each.sorter_id for each in said)


def _single(reader: Recipient, row: Message) -> Text:
    db, message = reader.db, forwarding.original(reader.db, row)
    report, where = hearing.report_of(db, message), placing.buttons(db, [message])
    if report and not row.repeats_id:
        receipt = reporter_notices.receipt(db, report, finished=True)
        return replace(receipt, buttons=[*where, *receipt.buttons])
    if row.repeats_id:
        had = _(
            "I had that already, from someone else. It is {report}.", report=placing.name(message)
        )
        return Text(had, buttons=where)
    if message.state is MessageState.ACCEPTED:
        return Text(_("A person has read it, and the coordinators have it."))
    ask = _("Where is it? Send a pin, or type the place.") if where else None
    assert reader.person
    is_theirs = queue.holder(db, message, reader.now) is reader.person
    if is_theirs and _sorts(reader) and message.state is MessageState.WAITING:
        shown = sorting.card(db, reader.person, message, reader.now)
        return replace(shown, body=terms.lines(shown.body, ask))
    yes = button(_("Yes, they need help there"), "message_right", MessageRef.of(message))
    is_whole = hearing.can_be_confirmed(message)
    return Text(
        terms.lines(
            _("I have saved what you forwarded."),
            arrivals.who_reads(db, message, reader.person.id),
            terms.emergency_services(db) if message.is_danger else None,
            *(message_cards.draft(db, message) if is_whole else ()),
            ask,
        ),
        buttons=button_rows([[yes if is_whole else None], *where]),
    )


def _summary(reader: Recipient, rows: Sequence[Message]) -> Text:
    db, messages = reader.db, [forwarding.original(reader.db, each) for each in rows]
    where = placing.buttons(db, messages)
    waiting = [each for each in messages if each.state is MessageState.WAITING]
    to_sort = bool(waiting) and _sorts(reader)
    return Text(
        terms.lines(
            *(_line(reader, row, each) for row, each in zip(rows, messages, strict=True)),
            "",
            _("Each R is a report.") + " " + admin_reach.sending_line(db, reader.actor.person_id)
            if any(each.report_id for each in messages)
            else None,
            _("Each M waits for a person to read it.") if waiting else None,
            _("Press 📍 to say where one is.") if where else None,
        ),
        _("Forwards saved: {n:,}", n=len(rows)),
        button_rows([*where, [button(_("Sort messages"), "sort") if to_sort else None]]),
    )


def _line(reader: Recipient, row: Message, message: Message) -> str:
    marks = {
        MessageState.ASIDE: _("set aside"),
        MessageState.DISMISSED: _("dismissed"),
        MessageState.REPEAT: _("known already"),
    }
    # Of a repeat, the first sender may have added words that are not for this reader.
    gist = None if row.repeats_id else message_cards.gist(reader.db, message, 40)
    mark = f"[{marks[row.state]}]" if row.state in marks else None
    head = ("🚨" if message.is_danger else "•", placing.name(message), terms.clip(row.author, 20))
    more = _pieces(reader, row) - 1
    return " ".join(filter(None, (*head, gist, f"+{more}" if more else None, mark)))


@renders(notices.MessageSorted)
def message_sorted(reader: Recipient, notice: notices.MessageSorted) -> Iterable[Part]:
    db, message = reader.db, reader.db.get(Message, notice.message_id)
    if message is None:
        return
    if report := hearing.report_of(db, message):
        receipt = reporter_notices.receipt(db, report, finished=True)
        yield replace(receipt, body=terms.lines(_("A person has read your message."), receipt.body))
    elif message.state is MessageState.ACCEPTED:
        yield Text(
            _("A person has read it, and the coordinators have it."),
            message_cards.gist(db, message),
        )
    elif message.state is MessageState.DISMISSED:
        is_own = message.source is MessageSource.CHAT
        yield Text(
            terms.lines(
                _("A person has read it, and nobody is being sent."), terms.emergency_services(db)
            ),
            message_cards.gist(db, message),
            [[button(_("I need help"), "need_help")]] if is_own else [],
        )


@renders(notices.MessageAnswered)
def message_answered(reader: Recipient, notice: notices.MessageAnswered) -> Iterable[Part]:
    if part := reader.db.get(MessagePart, notice.part_id):
        gist = message_cards.gist(reader.db, reader.db.get_one(Message, part.message_id), 40)
        yield Text(
            terms.lines(part.text, "", _("To answer, just write here.")),
            _("From the coordinators, about {gist}", gist=gist),
        )


@renders(notices.MadeSorter)
def made_sorter(reader: Recipient, notice: notices.MadeSorter) -> Iterable[Part]:
    if _sorts(reader):
        text = _(
            "The coordinators ask you to sort messages, from wherever you are. You will read what "
            "people in trouble have written, so keep it to yourself. To begin, send /sort."
        )
        paused = _("You get no offers to go out. If you want those too, send /resume.")
        yield Text(f"{text}\n\n{paused}", buttons=[[button(_("Sort messages"), "sort")]])
    else:
        yield Text(_("You no longer sort messages. Thank you."))
