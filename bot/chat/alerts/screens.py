"""Admin screens for official alerts, and for the feeds that bring them."""

from urllib.parse import urlsplit

from bot.chat.alerts import notices
from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Step
from bot.chat.engine.readers import Words
from bot.chat.engine.turn import Turn
from bot.text import alert_cards, terms
from bot.text.buttons import PAGE, back, button, page_of, pager
from config.language import N_, _
from core.alerts import feeds, intake, open_ended, rules, threats, unverified
from core.incidents import current, region_lookup
from core.sensing import blind_spots
from core.services.feeds import host_of

LONGEST_ADDRESS = 1_000


@admin_action("alerts")
def listed(turn: Turn, page: int) -> None:
    def nearness(each: threats.Located) -> tuple[int, str]:
        if each.regions or each.threat.shown:
            return 0, terms.clip(threats.words(each.threat)["area"], 30)
        return (2, _("far away")) if each.outline else (1, _("unplaced"))

    found = sorted(
        threats.active(turn.db, turn.now, threats.IS_OFFICIAL), key=lambda each: nearness(each)[0]
    )
    shown = page_of(found, page)
    rows = [
        [button(f"{alert_cards.title(each.threat)}: {nearness(each)[1]}", "alert", each.threat.id)]
        for each in shown[:PAGE]
    ]
    see_held = button(_("Held for a broken signature"), "held_alerts", 0)
    turn.show(
        terms.lines(
            _("Press one to read it.") if found else _("None is in force."),
            _("Send me a CAP file, or add a feed. Rules say what an alert sets off."),
        ),
        heading=_("Official alerts"),
        buttons=[
            *rows,
            pager(shown, page, "alerts"),
            [see_held if unverified.waiting(turn.db, turn.now) else None],
            [button(_("Feeds"), "feeds", 0), button(_("Rules"), "rules", 0), *back("more")],
        ],
    )


@admin_action("alert")
def show(turn: Turn, threat_id: int) -> None:
    located = threats.in_force(turn.db, turn.actor, threat_id, turn.now)
    text, buttons = notices.for_admins(turn.db, located, turn.now)
    turn.show(
        text, heading=alert_cards.title(located.threat), buttons=[*buttons, back("alerts", 0)]
    )


@admin_action("start_alert")
def start(turn: Turn, threat_id: int) -> None:
    rules.start(turn.db, turn.actor, threat_id, turn.now)
    incident = current.require(turn.db)
    ring = incident.phone and _("Volunteers are told to ring {phone}.", phone=incident.phone)
    ring = ring or _("Volunteers have no phone to ring yet.")
    turn.say(
        terms.lines(_("Its regions are set up, and a call is going out."), ring),
        heading=_("{name} is under way", name=incident.name),
        buttons=[[button(_("Set the phone"), "set", "phone"), button(_("Menu"), "home")]],
    )


@admin_action("alert_regions")
def choose_region(turn: Turn, threat_id: int, page: int) -> None:
    located = threats.in_force(turn.db, turn.actor, threat_id, turn.now)
    shown = page_of(region_lookup.regions_of(turn.db, current.require(turn.db).id), page)
    rows = [[button(each.name, "place_alert", threat_id, each.id)] for each in shown[:PAGE]]
    turn.show(
        _("Which region does it cover? Everyone there will be warned."),
        heading=alert_cards.title(located.threat),
        buttons=[*rows, pager(shown, page, "alert_regions", threat_id), back("alert", threat_id)],
    )


@admin_action("place_alert")
def place(turn: Turn, threat_id: int, region_id: int) -> None:
    threats.place(turn.db, turn.actor, threat_id, region_id, turn.now)
    show(turn, threat_id)


@admin_action("held_alerts")
def list_held(turn: Turn, page: int) -> None:
    shown = page_of(unverified.waiting(turn.db, turn.now), page)
    titles = {e.id: alert_cards.unverified_card(turn.db, e, turn.now)[0] for e in shown[:PAGE]}
    rows = [[button(title, "held_alert", alert_id)] for alert_id, title in titles.items()]
    turn.show(
        _("Press one to read it.") if shown else _("None is held."),
        heading=_("Held for a broken signature"),
        buttons=[*rows, pager(shown, page, "held_alerts"), back("alerts", 0)],
    )


@admin_action("held_alert")
def show_held(turn: Turn, alert_id: int) -> None:
    alert = unverified.look_up(turn.db, turn.actor, alert_id, turn.now)
    heading, text, buttons = alert_cards.unverified_card(turn.db, alert, turn.now)
    turn.show(text, heading=heading, buttons=[*buttons, back("alerts", 0)])


@admin_action("accept_alert")
def accept(turn: Turn, alert_id: int) -> None:
    intake.accept(turn.db, turn.actor, alert_id, turn.now)
    turn.say(_("Accepted. I will now treat it like any other alert."))


@admin_action("keep_alert")
def keep(turn: Turn, threat_id: int) -> None:
    open_ended.keep(turn.db, turn.actor, threat_id, turn.now)
    turn.say(_("It stays in force. I will ask again in a day."))


@admin_action("end_alert")
def ask_to_end(turn: Turn, threat_id: int) -> None:
    located = threats.in_force(turn.db, turn.actor, threat_id, turn.now)
    turn.show(
        _("End it? Those who were warned are told, and any hold on work there ends."),
        heading=alert_cards.title(located.threat),
        buttons=[[button(_("Yes, end it"), "end_alert_now", threat_id)], back("alert", threat_id)],
    )


@admin_action("end_alert_now")
def end(turn: Turn, threat_id: int) -> None:
    open_ended.end(turn.db, turn.actor, threat_id, turn.now)
    undo = button(_("Put it back in force"), "keep_alert", threat_id)
    turn.show(_("The alert has ended."), buttons=[[undo]])


@admin_action("survey_missed")
def survey_missed(turn: Turn) -> None:
    count = blind_spots.survey_missed(turn.db, turn.actor, turn.now)
    turn.say(
        _("Added to the survey: {stops}. Rounds will offer them.", stops=terms.stops(count))
        if count
        else _("None is left to add. See /status.")
    )


@admin_action("feeds")
def list_feeds(turn: Turn, page: int) -> None:
    shown = page_of(feeds.listed(turn.db, turn.actor), page)
    labels = {e.id: ("⚠️ " if e.failures else "") + _short_url(e.url) for e in shown[:PAGE]}
    rows = [[button(label, "feed", feed_id)] for feed_id, label in labels.items()]
    add = button(_("Add a feed"), "add_feed")
    turn.show(
        _("An Atom or RSS feed of CAP alerts, such as your weather service's."),
        heading=_("Feeds"),
        buttons=[*rows, pager(shown, page, "feeds"), [add, *back("alerts", 0)]],
    )


@admin_action("feed")
def show_feed(turn: Turn, feed_id: int) -> None:
    feed = feeds.look_up(turn.db, turn.actor, feed_id)
    text = notices.feed_state(turn.db, feed, turn.now)
    host = button(_("Name another host"), "add_host", feed_id)
    remove = button(_("Remove"), "remove_feed", feed_id)
    turn.show(text, heading=_short_url(feed.url), buttons=[[host, remove], back("feeds", 0)])


def _add_feed(turn: Turn, answers: Answers) -> None:
    feeds.add(turn.db, turn.actor, answers["url"], turn.now)
    turn.say(_("Added. I am reading it, and will tell you how that went."))


def _add_host(turn: Turn, answers: Answers) -> None:
    feeds.allow(turn.db, turn.actor, answers["feed"], answers["host"], turn.now)
    turn.say(_("I am reading the feed again, and will tell you how that went."))


ADD_FEED = Conversation(
    "add_feed",
    (Step("url", N_("Send the feed's address. It starts with https://"), Words(LONGEST_ADDRESS)),),
    _add_feed,
    came_from=("feeds", "page"),
    for_admins=True,
)
_HOST = Step(
    "host",
    N_("Which host may this feed's links lead to? Name only one that you trust."),
    Words(260, lambda scene: {each: each for each in scene.answers["offered"]}),
)
ADD_HOST = Conversation("add_host", (_HOST,), _add_host, ("feed", "feed"), for_admins=True)


@admin_action("add_feed")
def add_feed(turn: Turn) -> None:
    ADD_FEED.begin(turn, page=0)


@admin_action("add_host")
def add_host(turn: Turn, feed_id: int) -> None:
    offered = feeds.look_up(turn.db, turn.actor, feed_id).other_hosts
    ADD_HOST.begin(turn, feed=feed_id, offered=offered)


@admin_action("remove_feed")
def remove_feed(turn: Turn, feed_id: int) -> None:
    feeds.remove(turn.db, turn.actor, feed_id, turn.now)
    list_feeds(turn, 0)


def _short_url(url: str) -> str:
    """Shorten a feed's address for display, leaving out the query, which may hold a key."""
    return host_of(url) + urlsplit(url).path[:80]
