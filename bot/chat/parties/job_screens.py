"""Admin screens on a job: reserving it for a party, and saying that its equipment is supplied."""

from bot.chat.engine import actions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.turn import Turn
from bot.text import party_lines, terms
from bot.text.buttons import PAGE, back, button, page_of, pager
from config.language import _
from core.jobs import posting, supplying
from core.parties import reserving


@admin_action("reserve_job")
def choose_party(turn: Turn, job_id: int, page: int) -> None:
    job = posting.managed(turn.db, turn.actor, job_id)[1]
    shown = page_of(reserving.choices(turn.db), page)
    rows = [
        [
            button(
                "✓ " * (each.id == job.party_id) + party_lines.label(turn.db, each),
                "reserve_now",
                job.id,
                each.id,
            )
        ]
        for each in shown[:PAGE]
    ]
    turn.show(
        _("Which party? Its leader gets the offer, and nobody else can take the job first."),
        heading=terms.job(job),
        buttons=[
            *rows,
            pager(shown, page, "reserve_job", job.id),
            [button(_("Open to all"), "reserve_now", job.id, 0) if job.party_id else None],
            back("job_card", job.id),
        ],
    )


@admin_action("reserve_now")
def reserve(turn: Turn, job_id: int, party_id: int) -> None:
    reserving.reserve(turn.db, turn.actor, job_id, party_id, turn.now)
    actions.run(turn, "job_card", job_id)


@admin_action("job_supplied")
def supply(turn: Turn, job_id: int, key: str, supplied: bool) -> None:
    supplying.set_supplied(turn.db, turn.actor, job_id, key, supplied, turn.now)
    actions.run(turn, "job_card", job_id)
