"""Every action, pressed in every role."""

import inspect
from enum import Enum

import pytest

from bot.chat import actions
from bot.chat.notices.cards import At
from bot.chat.turn import Turn
from config.errors import Refused
from core import erasure
from core.accounting import closing, handover, hours
from core.authority import Actor, Forbidden
from core.crews import rosters, rule
from core.desk import merging, walk_ins
from core.field import roll_call
from core.jobs import board, posting
from core.jobs.details import Details
from core.people import admins, roster
from storage.tables import Assignment, Person, Sos, WalkIn
from storage.values import Concern, Role

ROLES = ("owner", "coordinator", "desk", "leader", "other leader", "member", "stranger")
OWNER, ADMINS, DESK = (set(ROLES[:n]) for n in (1, 2, 3))

# The arguments name a crew that "leader" leads, and "member"'s place in it.
MAY = [
    (set(ROLES), """
        about_another about_report
        add_phone add_to answers change erase erase_now free_times gpx help home how_many job
        jobs_near join map me my_report my_reports need_help no_vote over over_now pause report
        resume languages speak send_sos stop_waiting take talk tour vote wait withdraw
        withdraw_now carry_on stay
    """),
    ({"member"}, "accept decline coming leave leave_now seats seats_now lift lift_now"),
    ({"leader", "other leader"}, "my_crew"),
    (ADMINS | {"leader", "member"}, "check_in check_out"),
    (ADMINS | {"leader"}, "absent all_out_now roll_call vouch"),
    (DESK | {"leader"}, "crew crew_sheet all_out"),
    (DESK, """
        ask_consent consented
        brief crews_for desk desk_crews desk_link erase_walk_in erase_walk_in_now find_walk_in
        poster put_in_crew register same_person take_out walk_in walk_ins
    """),
    (ADMINS | {"leader", "member"}, "talk_to"),
    (ADMINS, """
        cancelled_jobs copy_job restore_job still_open held_work why_held lift_hold survey_missed
        safe_end_sos topic topics
        end_alert end_alert_now keep_alert held_alerts held_alert accept_alert
        console web call_languages call_in hand_back_sos keep_sos
        export files import_again import_as import_back import_columns import_drop import_now
        undo_import undo_import_now
        end_sos end_sos_now field field_map lift_zone mark_zone recall_all recall_all_now
        recall_from sos take_sos try_again zone zone_at_report zone_at_stop zone_of_alert zones
        add_device add_feed add_host add_region add_rule add_trait addresses admins aim alert
        alert_regions alerts appoint ask_key ask_reporter assign assign_job assign_to bar bar_now
        blind_spots budget call call_now cancel_job cancel_job_now card categories category
        channel channels close close_now close_stop company company_now daily decide device
        devices feed feeds find halt hand_over held hold hours incident job_card job_from job_part
        job_parts jobs keep_apart leader leaders log merge merge_with message method methods
        missing missing_now more move_report new_key next_card passed people person place_alert
        post_job problem queue recall recall_now region regions reject reject_now remove_feed
        remove_now remove_region remove_rule reopen resolve revoke_key round rules said schedule
        score scores send_crew sent set set_region set_up situation skill split splits start_alert
        status table take_over type types verify what_if why wind_down write
    """),
    (OWNER, "invite dismiss dismiss_now search public_map"),
]  # fmt: skip


class Scene:
    def __init__(self, world):
        self.world = world
        owner = world.open().region().pause().owner()
        self.job, other = world.job(people=4), world.job(people=2)
        phones = [owner, world.coordinator(owner), world.desk(owner)]
        leader, member = world.crew(self.job, "Lea", "Max")
        phones += [leader, *world.crew(other, "Otto"), member, world.person("Sam")]
        phones[-1].ask_for_help()
        owner.register()
        owner.go("Put in a crew", "(2/4)", "I have read it")
        world.until(14)
        ids = {each.telegram_id: each.id for each in world.rows(Person)}
        self.ids = {role: ids[phone.id] for role, phone in zip(ROLES, phones, strict=True)}
        self.walk_in = world.rows(WalkIn)[0].person_id
        self.places = {each.person_id: each.id for each in world.rows(Assignment)}
        with world.database.write() as db:
            db.add(Sos(person_id=self.walk_in, assignment_id=1, at=world.clock()))
            roll_call.add(db, self.walk_in, Concern.SILENT, world.clock())
            db.get(Person, self.ids["other leader"]).role = Role.LEADER

    def allowed(self, attempt):
        """The roles that are not forbidden it. Every attempt is undone."""
        found = set()
        for role, person_id in self.ids.items():
            with self.world.database.write() as db:
                try:
                    attempt(db, db.get(Person, person_id))
                except Forbidden:
                    continue
                except Refused:
                    pass
                finally:
                    db.rollback()
                found.add(role)
        return found

    def arguments(self, name):
        member = self.ids["member"]
        person = {"vouch": self.walk_in, "dismiss": self.ids["coordinator"]}
        known = {
            "assignment_id": self.places[member],
            "crew_id": self.job.crew_id,
            "person_id": person.get(name.removesuffix("_now"), member),
            "role": Role.COORDINATOR,
            "page": 0,
            "number": self.job.crew_id,
        }
        for each in list(inspect.signature(actions._ACTIONS[name].do).parameters.values())[1:]:
            kind = each.annotation
            usual = next(iter(kind)) if issubclass(kind, Enum) else {At: "1.0.to_do.0"}.get(kind, 1)
            yield known.get(each.name, usual)


@pytest.fixture
def scene(world):
    return Scene(world)


def test_every_action_in_every_role(scene):
    expected = {name: roles for roles, names in MAY for name in names.split()}
    assert sorted(expected) == sorted(actions.names())

    def pressing(name):
        arguments, now = list(scene.arguments(name)), scene.world.clock()
        return lambda db, person: actions.run(Turn(db, now, person, "bot", "X"), name, *arguments)

    assert {name: scene.allowed(pressing(name)) for name in expected} == expected


def test_core_checks_for_itself_whatever_the_chat_does(scene):
    job, walk_in, member, now = scene.job, scene.walk_in, scene.ids["member"], scene.world.clock()
    incident, theirs = scene.world.incident, scene.places[scene.walk_in]
    table = [
        (ADMINS, posting.post, Details.of(incident, job), False, None, now),
        (ADMINS, posting.change, job.id, {"bring": "Boots"}, False, now),
        (ADMINS, posting.cancel, job.id, False, now),
        (ADMINS, board.offer_by_hand, job.id, member, now),
        (ADMINS, rule.set_company, [], now),
        (ADMINS, roster.settle_skill, member, "medical", True, now),
        (ADMINS, roster.look_up, member),
        (ADMINS, rosters.appoint, scene.places[member], now),
        (ADMINS, admins.trust_to_lead, member, now),
        (ADMINS, admins.invite, Role.DESK, now),
        (ADMINS, admins.dismiss, scene.ids["desk"], now),
        (OWNER, admins.invite, Role.OWNER, now),
        (ADMINS, hours.workbook, incident),
        (ADMINS, handover.offer, scene.ids["coordinator"], "", now),
        (ADMINS, roll_call.report_missing, walk_in, now),
        (ADMINS, closing.call_everyone_home, now),
        (ADMINS, closing.close_incident, now),
        (DESK, walk_ins.register, walk_ins.Arrival("Wim", None, []), now),
        (DESK, walk_ins.listed),
        (DESK, walk_ins.put_in_crew, walk_in, job.id, now),
        (DESK, walk_ins.take_out, theirs, now),
        (DESK, merging.new_code, walk_in),
        (DESK, merging.confirm, walk_in, member, now),
        (DESK, erasure.erase_walk_in, walk_in, now),
        (DESK | {"leader"}, rosters.check_in, theirs, now),
    ]
    for roles, do, *arguments in table:
        found = scene.allowed(lambda db, who, do=do, rest=arguments: do(db, Actor(who.id), *rest))
        assert found == roles, do


def test_the_desk_and_leaders_hear_nothing_that_is_for_admins(world):
    owner = world.three_stops().owner()
    dee, lea = world.desk(owner), world.volunteer("Lea")
    world.do(admins.trust_to_lead, lea.actor.person_id)
    world.person("Sam").ask_for_help()
    world.round()
    for each in (dee, lea):
        for typed in ("R4", "/status", "/find Lea", "/reports"):
            each.say(typed)
        each.upload("reports.csv", b"title,lat,lon\nx,1,1")
        assert not [word for word in ("Sam", "Round 1", "Budget", "Added") if word in each.screen]
    assert "Sam" in owner.screen and "Round 1" in owner.screen
