"""Words for who is on duty, in chat and in the console."""

from collections.abc import Sequence

from sqlmodel import Session, col, select

from bot.text import terms
from config.language import _
from core import rota
from core.incidents import current
from core.rota import Post
from storage.tables import Region

MOST_NAMED = 4


def is_in_use(posts: Sequence[Post]) -> bool:
    """Whether there is anything to say: a lone admin gets every notice, whatever is set."""
    return len(posts) > 1 and not all(each.is_default for each in posts)


def state(db: Session, post: Post) -> str:
    if post.admin.off_duty:
        return _("off duty")
    where = regions(db, post)
    return _("on duty: {regions}", regions=where) if post.region_ids else _("on duty")


def switch(post: Post, is_own: bool) -> str:
    """Label the button that puts an admin on duty, or takes them off."""
    if post.admin.off_duty:
        return _("Go on duty") if is_own else _("Put on duty")
    return _("Go off duty") if is_own else _("Take off duty")


def regions(db: Session, post: Post) -> str:
    names = select(Region.name).where(col(Region.id).in_(post.region_ids)).order_by(Region.name)
    return terms.some(db.exec(names), MOST_NAMED) if post.region_ids else _("All regions")


def summary(db: Session) -> list[str]:
    """Say who is on duty and what nobody serves. Says nothing while duty is not in use."""
    posts = rota.posts(db)
    if not is_in_use(posts):
        return []
    on_duty = [each for each in posts if each.in_reach and not each.admin.off_duty]
    if not on_duty:
        return [_("Nobody is on duty, so every admin gets the notices.")]
    lines = [_("On duty: {names}.", names=terms.some((_named(db, e) for e in on_duty), 8))]
    if unserved := _unserved(db, on_duty):
        gap = _(
            "Nobody is on duty for {regions}, so everyone on duty gets its notices.",
            regions=terms.some(unserved, MOST_NAMED),
        )
        lines.append(gap)
    return lines


def _named(db: Session, post: Post) -> str:
    name = terms.name_of(db, post.admin.id)
    return f"{name} ({regions(db, post)})" if post.region_ids else name


def _unserved(db: Session, on_duty: Sequence[Post]) -> list[str]:
    incident = current.find(db)
    live = select(Region.id, Region.name).filter_by(
        incident_id=incident.id if incident else 0, removed=False
    )
    found = db.exec(live.order_by(Region.name))
    return [name for id_, name in found if not any(each.serves(id_) for each in on_duty)]
