"""A volunteer's screens for their party: starting it, its link and members, leaving, splitting."""

from sqlmodel import Session

from bot.chat.engine.actions import action
from bot.chat.engine.turn import Turn
from bot.chat.parties.notices import PartyLink
from bot.text import party_lines, terms
from bot.text.buttons import PAGE, Rows, back, button, page_of, pager
from config.language import _
from core.field import endings
from core.parties import membership
from core.people import parties, volunteers
from storage.tables import Party


def members_rule(db: Session, party: Party) -> str:
    name = terms.name_of(db, party.leader_id)
    return _(
        "{name} takes jobs for the whole party, and I tell you of each. To leave it, send /party.",
        name=name,
    )


@action("party")
def show(turn: Turn) -> None:
    _show(turn)


def _show(turn: Turn, note: str | None = None) -> None:
    db, person_id = turn.db, volunteers.own(turn.db, turn.actor).person_id
    rows: Rows
    if (party := parties.of(db, person_id)) is None:
        text = terms.lines(
            _(
                "People who came together can stay together. "
                "A party gets jobs but no tours, and its leader answers for all."
            ),
            _("To join one, open its leader's link."),
        )
        rows = [[button(_("Start a party"), "party_start")]]
    elif party.leader_id != person_id:
        text, rows = members_rule(db, party), [[button(_("Leave the party"), "party_leave")]]
    else:
        text = terms.lines(
            party_lines.who(db, party),
            "",
            _(
                "Give this link to those who have Telegram. "
                "They will see your place, and start from it."
            ),
            terms.start_link(turn.bot_name, party.code),
        )
        has_members = bool(parties.members(db, party))
        rows = [
            [
                button(_("Code to scan"), "party_link"),
                button(_("People with no phone"), "party_count"),
            ],
            [
                button(_("Take someone out"), "party_members", 0) if has_members else None,
                button(_("Split up"), "party_split") if has_members or not party.unlisted else None,
            ],
        ]
    heading = party_lines.label(db, party) if party else _("My party")
    turn.show(terms.lines(note, "", text), heading=heading, buttons=[*rows, back("me")])


@action("party_start")
def start(turn: Turn) -> None:
    membership.start(turn.db, turn.actor, turn.now)
    _show(turn)


@action("party_link")
def link(turn: Turn) -> None:
    turn.notify(PartyLink(code=membership.own(turn.db, turn.actor).code))


@action("party_members")
def members(turn: Turn, page: int) -> None:
    shown = page_of(parties.members(turn.db, membership.own(turn.db, turn.actor)), page)
    names = {each.person_id: terms.name_of(turn.db, each.person_id) for each in shown[:PAGE]}
    turn.show(
        _("Who is no longer with you?") if shown else _("Nobody."),
        buttons=[
            *([button(name, "party_remove", person_id)] for person_id, name in names.items()),
            pager(shown, page, "party_members"),
            back("party"),
        ],
    )


@action("party_remove")
def remove(turn: Turn, person_id: int) -> None:
    membership.remove(turn.db, turn.actor, person_id, turn.now)
    _show(turn, _("Saved."))


@action("party_leave")
def ask_to_leave(turn: Turn) -> None:
    text = _("Leave the party? You give up its coming jobs, and get offers of your own.")
    turn.confirm(text, buttons=[[button(_("Leave the party"), "party_leave_now")], back("party")])


@action("party_leave_now")
def leave(turn: Turn) -> None:
    membership.leave(turn.db, turn.actor, turn.now)
    _show(turn, _("Saved."))


@action("party_split")
def ask_to_split(turn: Turn) -> None:
    party = membership.own(turn.db, turn.actor)
    text = terms.lines(
        _("Split up? Each of you keeps any job that is booked, and gets offers of their own."),
        _("Those with no phone stay with you.") if party.unlisted else None,
    )
    yes = button(_("Yes, split us up"), "party_split_now")
    turn.confirm(text, buttons=[[yes], [button(_("Stay together"), "party")]])


@action("party_split_now")
def split(turn: Turn) -> None:
    membership.split(turn.db, turn.actor, turn.now)
    _show(turn, _("Saved."))


@action("party_home")
def all_home(turn: Turn, assignment_id: int) -> None:
    endings.bring_party_home(turn.db, turn.actor, assignment_id, turn.now)
    turn.say(_("Good to hear. Thank you."), keys=[])
