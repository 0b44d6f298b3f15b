"""Small value types. Enums are stored by their value, so a value never changes once released."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum


@dataclass(frozen=True, slots=True)
class Position:
    lat: float
    lon: float

    def __post_init__(self) -> None:
        if not (-90 <= self.lat <= 90 and -180 <= self.lon <= 180):
            raise ValueError("latitude runs from -90 to 90, and longitude from -180 to 180")

    def __str__(self) -> str:
        return f"{self.lat:.5f}, {self.lon:.5f}"

    def __repr__(self) -> str:
        # A repr ends up in tracebacks, and so in logs.
        return "Position(…)"


@dataclass(frozen=True)
class Stretch:
    """A piece of one street, which a survey stop covers."""

    street: str  # "" if it has no name
    # The streets at its ends: "" where no named street crosses, and None at a dead end.
    start: str | None
    end: str | None
    metres: int
    line: list[tuple[float, float]]  # latitude first

    @property
    def positions(self) -> list[Position]:
        return [Position(*corner) for corner in self.line]


class Role(StrEnum):
    OWNER = "owner"
    COORDINATOR = "coordinator"
    DESK = "desk"
    LEADER = "leader"  # is preferred to lead a crew; what a leader may do comes with the crew


ADMINS = (Role.OWNER, Role.COORDINATOR)


class Concern(StrEnum):
    """Why someone is on the roll call, where they stay until they are known to be safe."""

    CALLED_HOME = "called_home"
    SILENT = "silent"
    HEARD_FROM = "heard_from"
    REPORTED = "reported"  # missing, to the emergency services; no longer on the roll call


class VolunteerType(StrEnum):
    UNREGISTERED = "unregistered"
    REGISTERED = "registered"
    PROFESSIONAL = "professional"


class Travel(StrEnum):
    FOOT = "foot"
    BICYCLE = "bicycle"
    CAR = "car"


class Disaster(StrEnum):
    FLOOD = "flood"
    EARTHQUAKE = "earthquake"
    STORM = "storm"
    FIRE = "fire"
    LANDSLIDE = "landslide"
    OTHER = "other"


class Category(StrEnum):
    EMERGENCY = "emergency"
    SECURITY = "security"
    HEALTH = "health"
    SERVICES = "services"
    INFRASTRUCTURE = "infrastructure"
    HAZARD = "hazard"
    VITAL_LINES = "vital_lines"
    OTHER = "other"


class Belief(StrEnum):
    UNCHECKED = "unchecked"
    APPROVED = "approved"  # by whoever made the file that it came in
    CONFIRMED = "confirmed"  # by votes
    VOTED_DOWN = "voted_down"
    VERIFIED = "verified"  # this and the next are an admin's word, which votes do not change
    REJECTED = "rejected"


DISBELIEVED = (Belief.VOTED_DOWN, Belief.REJECTED)


class NeedKind(StrEnum):
    """What is waited for, in the order in which a household's needs are listed."""

    RESCUE = "rescue"
    SECURITY = "security"
    MEDICAL = "medical"
    MEDICINE = "medicine"
    WELFARE = "welfare"  # someone should look in on the household
    WATER = "water"
    FOOD = "food"
    SHELTER = "shelter"
    SUPPLIES = "supplies"  # a vital line, where the report does not say which
    PUMP = "pump"  # this and the next three are work on a home
    MUD = "mud"
    ROOF = "roof"
    TREE = "tree"
    OWN = "own"  # a kind that admins added, which the need's template names
    INFRASTRUCTURE = "infrastructure"
    HAZARD = "hazard"
    SERVICES = "services"
    OTHER = "other"
    READING = "reading"  # of a watch point, and never a household's
    CHECK = "check"  # on a resident who is on the register


class Urgency(IntEnum):
    """How soon a need is to be met, the most urgent first."""

    EMERGENCY = 0
    REQUEST = 1
    REPORT = 2  # something was seen, and nobody has asked for help


class MessageKind(StrEnum):
    REQUEST = "request"  # for help
    REPORT = "report"  # of something seen
    OFFER = "offer"  # of help
    OTHER = "other"


class Closure(StrEnum):
    """Why a need is no longer open. `MET` has those that met it, and the others dropped it."""

    DONE = "done"  # by a visit or a job
    NOT_FOUND = "not_found"  # by a visit, to a sighting only
    RESOLVED = "resolved"
    CALLED_OFF = "called_off"  # by its reporter
    SILENCE = "silence"  # its resident did not say that it is still needed
    REJECTED = "rejected"
    VOTED_DOWN = "voted_down"
    DROPPED = "dropped"  # by an admin, whose reason is the need's note
    RECATEGORISED = "recategorised"
    INCIDENT_CLOSED = "incident_closed"
    # These four drop a reading that was due.
    MISSED = "missed"  # the next one has fallen due
    BY_DEVICE = "by_device"  # a device reads the point again
    TOO_DANGEROUS = "too_dangerous"
    WATCH_ENDED = "watch_ended"


MET = (Closure.DONE, Closure.RESOLVED)


class News(StrEnum):
    """What a reporter was last told."""

    RECEIVED = "received"
    NOBODY = "nobody"
    BOOKED = "booked"  # a crew is, for later
    COMING = "coming"
    UNFINISHED = "unfinished"  # work or a delivery has left a need open
    HANDED_OVER = "handed_over"
    VISITED = "visited"
    VOTED_DOWN = "voted_down"
    REJECTED = "rejected"
    RESOLVED = "resolved"
    ENDED = "ended"  # with the incident


class Reach(StrEnum):
    """Whether a report has got through to an admin."""

    SENDING = "sending"
    NOBODY = "nobody"  # no admin can be reached, and its reporter has been told so
    RESENT = "resent"  # sending, after its reporter was told that
    DELIVERED = "delivered"


class Medium(StrEnum):
    PHOTO = "photo"
    VOICE = "voice"
    VIDEO = "video"
    DOCUMENT = "document"
    VIDEO_NOTE = "video_note"  # a round video message
    AUDIO = "audio"
    ANIMATION = "animation"  # a GIF, or any video without sound
    STICKER = "sticker"


SPOKEN = (Medium.VOICE, Medium.AUDIO, Medium.VIDEO_NOTE)


class Severity(StrEnum):
    """An alert's severity, in rising order."""

    UNKNOWN = "unknown"
    MINOR = "minor"
    MODERATE = "moderate"
    SEVERE = "severe"
    EXTREME = "extreme"

    @property
    def rank(self) -> int:
        return list(Severity).index(self)


class Ending(StrEnum):
    UPDATED = "updated"
    CANCELLED = "cancelled"
    HELD = "held"  # its signature is broken, and no admin has accepted it


class Order(StrEnum):
    """What an admin's warning tells people to do, in rising order."""

    ALL_CLEAR = "all_clear"
    GET_READY = "get_ready"
    STAY_INSIDE = "stay_inside"
    LEAVE = "leave"

    @property
    def rank(self) -> int:
        return list(Order).index(self)


class TallyKind(StrEnum):
    """What a tally asks about."""

    WARNING = "warning"
    MESSAGE = "message"
    POOL = "pool"  # whether volunteers are still there
    # Who has one. The tally's text is its key.
    SKILL = "skill"
    EQUIPMENT = "equipment"


class Response(StrEnum):
    """What an admin's rule does about an alert."""

    TELL = "tell"
    PAUSE = "pause"
    DRAFT = "draft"
    START = "start"
    WATCH = "watch"


class Condition(StrEnum):
    """A device says one of the first three. Muster works out the others."""

    NORMAL = "normal"
    ALARM = "alarm"
    FAULT = "fault"
    SILENT = "silent"
    UNHEARD = "unheard"


class Source(StrEnum):
    """Where a reading came from."""

    READER = "reader"  # a volunteer who was sent to read the point
    DEVICE = "device"
    PASSER_BY = "passer_by"
    ADMIN = "admin"
    FILE = "file"


class Quality(StrEnum):
    CONFIRMED = "confirmed"
    PLAIN = "plain"
    DOUBTFUL = "doubtful"


class Evidence(StrEnum):
    """Why a reading has its quality."""

    # Confirmed.
    PHOTO = "photo"
    SECOND_SOURCE = "second_source"
    ADMIN = "admin"
    # Plain.
    ONE_SOURCE = "one_source"
    BORNE_OUT = "borne_out"  # it was doubted, and the next reading agreed
    # Doubtful, until something settles it.
    DECIMAL = "decimal"  # it looks ten or a hundred times too large or small
    UNIT = "unit"  # it looks as if feet and metres were mixed up
    JUMP = "jump"
    PASSER_BY = "passer_by"
    # Doubtful, and settled.
    CONTRADICTED = "contradicted"
    CORRECTED = "corrected"  # its sender gave another value
    REJECTED = "rejected"  # by an admin

    @property
    def quality(self) -> Quality:
        if self in (Evidence.PHOTO, Evidence.SECOND_SOURCE, Evidence.ADMIN):
            return Quality.CONFIRMED
        is_plain = self in (Evidence.ONE_SOURCE, Evidence.BORNE_OUT)
        return Quality.PLAIN if is_plain else Quality.DOUBTFUL


BELIEVED = tuple(each for each in Evidence if each.quality is not Quality.DOUBTFUL)
SLIPS = (Evidence.DECIMAL, Evidence.UNIT)
WITHDRAWN = (Evidence.CONTRADICTED, Evidence.CORRECTED, Evidence.REJECTED)


class Level(IntEnum):
    """How a watch point stands, the gravest last."""

    NORMAL = 0
    WARNING = 1
    FORESEEN = 2  # it will soon reach its danger level, if it keeps rising as now
    DANGER = 3


class QuestionKind(StrEnum):
    CHOICE = "choice"
    SEVERAL = "several"  # any number of its choices
    YES_NO = "yes_no"
    COUNT = "count"  # a whole number
    NUMBER = "number"
    TEXT = "text"
    PHOTO = "photo"

    @property
    def has_options(self) -> bool:
        return self in (QuestionKind.CHOICE, QuestionKind.SEVERAL, QuestionKind.YES_NO)

    @property
    def is_number(self) -> bool:
        return self in (QuestionKind.COUNT, QuestionKind.NUMBER)


class Subject(StrEnum):
    """What can have a list of questions."""

    REGION = "region"
    JOB = "job"
    POINT = "point"


class Opens(StrEnum):
    """What an answer opens at its place."""

    NOTHING = "nothing"
    REQUEST = "request"
    EMERGENCY = "emergency"


class WorkKind(StrEnum):
    """What an assignment is for."""

    TOUR = "tour"
    JOB = "job"
    WATCH = "watch"


class AssignmentState(StrEnum):
    OFFERED = "offered"
    BOOKED = "booked"  # for a job that it is not yet time to set out for
    ACCEPTED = "accepted"  # and on the way
    ON_SITE = "on_site"
    DONE = "done"
    DECLINED = "declined"
    EXPIRED = "expired"
    RECALLED = "recalled"
    NO_SHOW = "no_show"


AT_WORK = (AssignmentState.ACCEPTED, AssignmentState.ON_SITE)
# A person has at most one that is active, and any number that are booked.
ACTIVE = (AssignmentState.OFFERED, *AT_WORK)
LIVE = (*ACTIVE, AssignmentState.BOOKED)


class Company(StrEnum):
    """When nobody may go alone."""

    AFTER_DARK = "after_dark"
    TO_HOMES = "to_homes"
    ALWAYS = "always"


class Danger(StrEnum):
    CAUTION = "caution"  # people are warned, and nobody goes in alone
    NO_ENTRY = "no_entry"  # nobody is sent in or through


class Silence(IntEnum):
    """How far a check on someone who is out has gone."""

    NONE = 0
    ASKED = 1
    CREW_ASKED = 2
    ADMINS_TOLD = 3


class Content(StrEnum):
    """What a file to import holds."""

    REPORTS = "reports"
    VOLUNTEERS = "volunteers"
    REGIONS = "regions"
    ZONES = "zones"
    POINTS = "points"
    READINGS = "readings"
    SITES = "sites"
    RESIDENTS = "residents"
    MESSAGES = "messages"


class Format(StrEnum):
    CSV = "csv"
    XLSX = "xlsx"
    GEOJSON = "geojson"
    GPX = "gpx"


class By(StrEnum):
    """What one row of a table of hours is."""

    SHIFT = "shift"
    PERSON = "person"
    JOB = "job"
    DAY = "day"


class Outcome(StrEnum):
    DONE = "done"
    NOTHING_FOUND = "nothing_found"
    CANNOT_REACH = "cannot_reach"
    UNSAFE = "unsafe"
    NEEDS_HELP = "needs_help"
    # These are said of one need, after work on a home or a delivery.
    PARTLY = "partly"  # there is more to do, or more to bring
    NOBODY_HOME = "nobody_home"
    BEYOND_US = "beyond_us"

    @property
    def closes_stop(self) -> bool:
        return self in (Outcome.DONE, Outcome.NOTHING_FOUND)


class Movement(StrEnum):
    RESERVE = "reserve"
    SPEND = "spend"
    RELEASE = "release"


class InvitationState(StrEnum):
    HELD = "held"  # until an admin approves
    OPEN = "open"
    WILLING = "willing"  # they said yes, and wait for a partner
    ACCEPTED = "accepted"
    DECLINED = "declined"
    NOT_NEEDED = "not_needed"
    UNSUITED = "unsuited"  # they said yes, but could not be sent
    LAPSED = "lapsed"


class RoundState(StrEnum):
    HELD = "held"
    APPROVED = "approved"
    COMMITTED = "committed"
    DISCARDED = "discarded"


class CallState(StrEnum):
    OPEN = "open"
    MET = "met"
    ENDED = "ended"


class Priority(IntEnum):
    """The outbox's classes. Up to CALL, the most urgent come first."""

    SOS = -1
    URGENT = 0
    REPLY = 1
    OFFER = 2
    MASS = 3
    CALL = 4
    # An order to leave or to stay inside. It goes in bulk, with the largest share of the bulk.
    WARNING = 5


class Lane(IntEnum):
    """Within one chat and class, notices queue in lanes, so that no kind holds up another."""

    NOTICE = 0
    ANSWER = 1  # to what the reader has just sent or pressed
    CARD = 2  # a message that is edited as things change
    FILE = 3  # a photo or the like, with no words


class QueueState(StrEnum):
    WAITING = "waiting"
    PARKED = "parked"  # for the admins, until one can be reached
    DONE = "done"
    FAILED = "failed"
