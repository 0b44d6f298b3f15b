"""Every action, pressed in every role."""

import inspect
from enum import Enum

import pytest

from bot.chat.engine import actions
from bot.chat.engine.turn import Turn
from bot.text.message_cards import MessageRef
from bot.text.report_cards import ReportRef
from config.errors import Refused
from core.accounting import closing, handover, hours
from core.authority import Actor, Forbidden
from core.crews import buddy_settings, rosters
from core.desk import merging, walk_ins
from core.field import roll_call
from core.jobs import board, posting
from core.jobs.details import Details
from core.messages import queue, sorters, sorting
from core.people import admins, roster
from core.privacy import erasure
from core.questions import counts, lists, uses
from core.sites import keepers
from storage.tables import Assignment, Person, Sos, WalkIn
from storage.values import Concern, Opens, Role, Subject
from tests.support import register, sites
from tests.support.questions import ask

ROLES = ("owner", "coordinator", "desk", "leader", "other leader", "member", "sorter", "stranger")
DONE = "done"
OWNER, ADMINS, DESK = (set(ROLES[:n]) for n in (1, 2, 3))

# The arguments name a crew that "leader" leads, and "member"'s place in it.
MAY = [
    (set(ROLES), """
        about_another about_report
        add_phone add_to answers change erase erase_now free_times gpx help home how_many job
        jobs_near join map me my_report my_reports need_help no_vote over over_now pause report
        resume languages speak send_sos stop_waiting take talk tour tour_map vote wait withdraw
        withdraw_now carry_on stay
    """),
    (set(ROLES), "leave_site nearest nearest_of site"),
    (ADMINS | {"member"}, "ask_leave_site site_card site_count site_holds site_is site_lacks"),
    (ADMINS, """
        add_keeper add_site ask_open_sites ask_remove_site change_site drop_keeper edit_site
        find_keeper find_site keeper_link open_sites remove_site site_from site_keepers sites
    """),
    ({"member"}, "accept decline coming leave leave_now seats seats_now lift lift_now way_there"),
    ({"member"}, "party_home"),
    (ADMINS, """
        accept_all_work accept_need accept_work add_need add_need_now add_template drop_need needs
        template template_part template_rule templates waiting_work work_today
    """),
    # No job here was made from needs.
    (set(), "job_homes need_equipment need_result needs_finished way_to_home words_about"),
    (set(), "go no_go"),  # nobody here has an invitation
    (set(), "job_result"),  # nobody here has finished a job for a report
    ({"leader", "other leader"}, "my_crew"),
    (ADMINS | {"leader", "member"}, "check_in check_out"),
    (ADMINS | {"leader"}, "absent all_out_now roll_call vouch"),
    (DESK | {"leader"}, "crew crew_sheet all_out"),
    (DESK, """
        ask_consent consented for_caller who_called
        brief crews_for desk desk_crews desk_link erase_walk_in erase_walk_in_now find_walk_in
        poster put_in_crew register same_person take_out walk_in walk_ins
    """),
    (ADMINS | {"leader", "member"}, "talk_to"),
    (ADMINS, """
        cancelled_jobs copy_job restore_job still_open held_work why_held lift_hold survey_missed
        invite_them safe_end_sos topic topics settings records whole_card
        duty duty_of duty_regions on_duty serve serve_all
        end_alert end_alert_now keep_alert held_alerts held_alert accept_alert
        web call_languages call_in hand_back_sos keep_sos
        export files import_again import_as import_back import_columns import_drop import_need
        import_now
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
        remove_now remove_region remove_rule reopen not_emergency resolve_all resolve_danger
        resolve revoke_key round rules said schedule
        score scores send_crew sent set set_region set_up situation skill split splits start_alert
        status table take_over type types verify what_if why wind_down write ask_for_job
    """),
    (ADMINS, """
        add_point ask_end_watch ask_point_safe ask_remove_point change_point edit_point end_watch
        enter_reading judge_reading point point_devices point_safe point_sign points reading_photo
        remove_point start_watch take_crossing take_crossings tie_device watch watch_chart
    """),
    (set(ROLES), "agree_to_work at_home is_done my_home need_it_still who_is_here"),
    (ADMINS, """
        consents hand_to handed_met history home_hours household still_needed still_with take_back
        vulnerable
    """),
    (set(ROLES), "read_earlier tally_answer"),
    (set(ROLES), "follow follow_places follow_region follow_spot unfollow"),
    (ADMINS, """
        warnings warn warning clear_warning correct_warning ask_withdraw_warning withdraw_warning
        warning_groups tie_group follow_posters follow_poster tallies tally tally_names ask_again
        prepare training ask_pool ask_pool_now carry_over diary write_diary enter_figure
        strike_diary export_readings export_diary check_warned
    """),
    (set(ROLES), """
        party party_start party_join party_link party_count party_members party_remove party_leave
        party_leave_now party_split party_split_now add_equipment
    """),
    (DESK, "walk_in_party"),
    (ADMINS, "reserve_job reserve_now job_supplied equipment item add_item ask_who_has"),
    (set(ROLES), "ring_no_more"),
    (ADMINS, "case_things every_day how_much add_depot had_what who_has_had make_request"),
    (ADMINS | {"member"}, "site_stock"),
    ({"member"}, "brought_back"),
    (set(ROLES), "end_daily"),
    (set(), "ring_next"),  # nobody here is a confirmed volunteer
    (ADMINS, """
        add_resident ask_remove_resident change_resident check_residents check_zones edit_resident
        find_resident how_resident_is rang remove_resident resident resident_link resident_reviewed
        residents residents_missing residents_to_review residents_tally untie_resident resident_is
    """),
    (ADMINS, """
        answered_lists ask_everywhere choose_questions counts mark_answer marks marks_of
        question_list question_lists questions remove_questions use_built_in use_questions
        write_questions export_answers
    """),
    (ADMINS, "download_map keep_map redraw redraw_now street_map use_map"),
    (ADMINS, "announce public_contact private_links"),
    (set(ROLES), "private_link new_private_link"),
    (ADMINS | {"sorter"}, """
        skim sort sort_accept sort_card sort_dismiss sort_kind sort_later sort_mend sort_merge
        sort_needs sort_no_place sort_one sort_people sort_phone sort_place sort_reply sort_stop
        sort_undo
    """),
    (DESK | {"sorter"}, "console"),
    (ADMINS, "listen listening sort_merge_with sorter"),
    (set(ROLES), "message_place message_right message_wrong my_message"),
    (OWNER, "invite dismiss dismiss_now search public_map"),
]  # fmt: skip

# What the scene does not allow, whatever the role: the words of the refusal, which of those who
# may press the button get it, and the buttons. Any other refusal fails the test.
ALL, NOT_VOLUNTEERS = set(ROLES), DESK | {"stranger"}
REFUSED = [
    ("not yours", ALL - ADMINS - {"stranger"}, "private_link new_private_link"),
    ("web server is not running", ADMINS | {"stranger"}, """
        private_link new_private_link private_links
    """),
    ("not signed up", NOT_VOLUNTEERS, """
        answers free_times job jobs_near pause resume stay stop_waiting take talk wait
    """),
    ("no tour now", NOT_VOLUNTEERS, "carry_on tour withdraw withdraw_now"),
    ("no tour now", ALL, "gpx tour_map"),
    ("no tour now", {"sorter"}, "carry_on tour withdraw withdraw_now"),
    ("no longer kept", ALL - {"stranger"}, "message_place message_right message_wrong my_message"),
    ("Nobody is being checked", ALL, "residents_tally"),
    ("kind of need from the list", ALL, """
        accept_need add_need_now template template_part template_rule
    """),
    ("no longer short", ALL, "ask_for_job"),
    ("not yours", ALL, "for_caller who_called"),
    ("Nothing of that kind", ALL, "every_day"),
    ("not yours", ALL - {"stranger"}, "end_daily"),
    ("lead no party", ALL, "party_link party_count party_members party_remove party_split"),
    ("party has split up", ALL, "party_join reserve_now"),
    ("not signed up", NOT_VOLUNTEERS, """
        party party_start party_join party_leave_now party_split_now
    """),
    ("no longer kept", ALL, "add_equipment"),
    ("not signed up", {"stranger"}, "add_equipment"),
    ("does not require that", ALL, "job_supplied"),
    ("not on the list", ALL, "ask_who_has"),
    ("not yours", ALL - {"stranger"}, "add_phone add_to how_many my_report over over_now"),
    ("not yours", ALL - {"stranger"}, """
        agree_to_work at_home is_done my_home need_it_still who_is_here
    """),
    ("button no longer works", {"stranger"}, "who_is_here"),
    ("button no longer works", ALL, "vulnerable"),
    ("cannot rescue anyone", ALL, "hand_to"),
    ("changed since you saw it", ALL, "handed_met still_with take_back"),
    ("during other work", {"other leader"}, "take wait"),
    ("SOS from Walt is still open", {"leader"}, "vouch"),
    ("SOS is still open", ALL, "erase_walk_in_now"),
    ("no longer look alike", ALL, "same_person"),
    ("moved already", ALL, "about_another about_report"),
    ("not asked about", ALL, "no_vote vote"),
    ("do not speak", ALL, "call_in speak"),
    ("accepted that", ALL, "accept decline"),
    ("no car", ALL, "seats_now"),
    ("who is at work", ALL, "check_out"),
    ("hold has ended", ALL, "lift_hold why_held"),
    ("no longer in that group", ALL, "channel listen topic topics tie_group"),
    ("warning has ended", ALL, """
        warning check_warned clear_warning correct_warning ask_withdraw_warning withdraw_warning
    """),
    ("question has passed", ALL, "tally tally_names ask_again"),
    ("alert has ended", ALL, """
        alert alert_regions end_alert end_alert_now keep_alert place_alert start_alert
    """),
    ("no longer held", ALL, "accept_alert held_alert"),
    ("web server is not running", ALL, "announce console public_contact public_map web"),
    ("imported or dropped", ALL, """
        import_again import_as import_back import_columns import_drop import_need import_now
    """),
    ("no longer waiting", ALL, "keep_map use_map"),
    ("regions have changed", ALL, "redraw redraw_now"),
    ("undone already", ALL, "undo_import undo_import_now"),
    ("zone is not part", ALL, "lift_zone zone"),
    ("feed has been removed", ALL, "add_host feed remove_feed"),
    ("no device", ALL, "ask_key device new_key revoke_key tie_device"),
    ("can no longer be changed", ALL, "read_earlier"),
    ("Recall them first", ALL, "assign_to"),
    ("4 are out", ALL, "close_now"),
    ("already approved", ALL, "decide"),
    ("No plan is waiting", ALL, "held"),
    ("changed since you saw it", ALL, "merge split"),
    ("Nobody is waiting to be asked", ALL, "invite_them"),
    ("Nobody who may go", ALL, "send_crew"),
    ("Close it first", ALL, "set_up"),
    ("do not claim that skill", ALL, "skill"),
    ("handover has been replaced", ALL, "take_over"),
    ("button no longer works", ALL, """
        add_trait change job_part problem score sent set set_region zone_of_alert tally_answer
    """),
]  # fmt: skip

ABOUT_A_WALK_IN = """
    ask_consent consented brief crews_for desk_link erase_walk_in put_in_crew walk_in walk_in_party
""".split()  # noqa: SIM905


class Scene:
    def __init__(self, world):
        self.world = world
        owner = world.open().region().pause().owner()
        self.job, other = world.job(people=4), world.job(people=2)
        phones = [owner, world.coordinator(owner), world.desk(owner)]
        leader, member = world.crew(self.job, "Lea", "Max")
        phones += [leader, *world.crew(other, "Otto"), member, world.volunteer("Sol")]
        world.do(sorters.appoint, phones[-1].actor.person_id, True)
        phones[-1].say("/pause")
        phones.append(world.person("Sam"))
        phones[-1].say("I have a pump and a truck")
        phones[-1].ask_for_help()
        owner.register()
        owner.go("Put in a crew", "(2/4)", "I have read it")
        world.until(14)
        world.level(world.point(), 3.2)
        ask(world, "damage")
        register.add(world)
        ids = {each.telegram_id: each.id for each in world.rows(Person)}
        self.ids = {role: ids[phone.id] for role, phone in zip(ROLES, phones, strict=True)}
        world.do(keepers.appoint, sites.add(world).id, self.ids["member"])
        self.walk_in = world.rows(WalkIn)[0].person_id
        self.places = {each.person_id: each.id for each in world.rows(Assignment)}
        with world.database.write() as db:
            db.add(Sos(person_id=self.walk_in, assignment_id=1, at=world.clock()))
            roll_call.add(db, self.walk_in, Concern.SILENT, world.clock())
            db.get(Person, self.ids["other leader"]).role = Role.LEADER

    def outcomes(self, attempt, *expected):
        """For each role that is not forbidden it: DONE, or which `expected` refusal it met.

        Any other refusal is given in full. Every attempt is undone.
        """
        found = {}
        for role, person_id in self.ids.items():
            with self.world.database.write() as db:
                try:
                    attempt(db, db.get(Person, person_id))
                    found[role] = DONE
                except Forbidden:
                    continue
                except Refused as why:
                    found[role] = next((each for each in expected if each in str(why)), str(why))
                finally:
                    db.rollback()
        return found

    def arguments(self, name):
        member = self.ids["member"]
        person = {"vouch": self.walk_in, "dismiss": self.ids["coordinator"]}
        person |= dict.fromkeys(ABOUT_A_WALK_IN, self.walk_in)
        known = {
            "assignment_id": self.places[self.walk_in if name == "take_out" else member],
            "walk_in_id": self.walk_in,
            "crew_id": self.job.crew_id,
            "person_id": person.get(name.removesuffix("_now"), member),
            "role": Role.COORDINATOR,
            "page": 0,
            **({"key": "welfare"} if name == "use_built_in" else {}),
            "number": self.job.crew_id,
        }
        for each in list(inspect.signature(actions._ACTIONS[name].do).parameters.values())[1:]:
            kind = each.annotation
            usual = (
                next(iter(kind))
                if issubclass(kind, Enum)
                else {ReportRef: "1.0.to_do.0", MessageRef: "1.1"}.get(kind, 1)
            )
            yield known.get(each.name, usual)


@pytest.fixture
def scene(world):
    return Scene(world)


@pytest.mark.long
def test_every_action_in_every_role(scene):
    expected = {name: dict.fromkeys(roles, DONE) for roles, names in MAY for name in names.split()}
    assert sorted(expected) == sorted(actions.names())
    for words, roles, names in REFUSED:
        for name in names.split():
            expected[name] |= dict.fromkeys(roles & set(expected[name]), words)

    def pressing(name):
        arguments, now = list(scene.arguments(name)), scene.world.clock()
        return lambda db, person: actions.run(Turn(db, now, person, "bot", "X"), name, *arguments)

    refusals = [words for words, _roles, _names in REFUSED]
    assert {name: scene.outcomes(pressing(name), *refusals) for name in expected} == expected


@pytest.mark.long
def test_core_checks_for_itself_whatever_the_chat_does(scene):
    job, walk_in, member, now = scene.job, scene.walk_in, scene.ids["member"], scene.world.clock()
    incident, theirs = scene.world.incident, scene.places[scene.walk_in]
    table = [
        (ADMINS, posting.post, Details.of(incident, job), False, None, now),
        (ADMINS, posting.change, job.id, {"bring": "Boots"}, False, now),
        (ADMINS, posting.cancel, job.id, False, now),
        (ADMINS, board.offer_by_hand, job.id, member, now),
        (ADMINS, buddy_settings.set_company, [], now),
        (ADMINS, roster.confirm_skill, member, "medical", True, now),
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
        (ADMINS, lists.add, "Ours", [], now),
        (ADMINS, lists.take_built_in, "welfare"),
        (ADMINS, lists.mark, 1, 0, Opens.REQUEST, now),
        (ADMINS, uses.use, Subject.JOB, job.id, 1, now),
        (ADMINS, uses.use_in_every_region, 1, now),
        (ADMINS, counts.of_list, incident, 1),
        (ADMINS, counts.filled, incident),
        (DESK, walk_ins.register, walk_ins.Arrival("Wim", None, []), now),
        (ADMINS, sorters.appoint, member, True, now),
        (ADMINS | {"sorter"}, queue.take_next, now),
        (ADMINS | {"sorter"}, queue.put_off, 1, now),
        (ADMINS | {"sorter"}, queue.aside, 0, 5),
        (ADMINS | {"sorter"}, sorting.accept, sorting.Seen(1, 1), now),
        (ADMINS | {"sorter"}, sorting.dismiss, sorting.Seen(1, 1), now),
        (ADMINS | {"sorter"}, sorting.reply, 1, "Where?", now),
        (ADMINS | {"sorter"}, sorting.set_people, 1, 3, now),
        (DESK, walk_ins.listed),
        (DESK, walk_ins.put_in_crew, walk_in, job.id, now),
        (DESK, walk_ins.take_out, theirs, now),
        (DESK, merging.new_code, walk_in),
        (DESK, merging.confirm, walk_in, member, now),
        (DESK, erasure.erase_walk_in, walk_in, now),
        (DESK | {"leader"}, rosters.check_in, theirs, now),
    ]
    refused = {
        roster.confirm_skill: (ADMINS, "do not claim that skill"),
        handover.offer: ({"coordinator"}, "another coordinator"),
        merging.confirm: (DESK, "no longer look alike"),
        erasure.erase_walk_in: (DESK, "SOS is still open"),
    }
    for roles, do, *arguments in table:
        whom, words = refused.get(do, ((), DONE))

        def attempt(db, who, do=do, arguments=arguments):
            do(db, Actor(who.id), *arguments)

        expected = dict.fromkeys(roles, DONE) | dict.fromkeys(whom, words)
        assert scene.outcomes(attempt, words) == expected, do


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
