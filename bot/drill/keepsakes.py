"""What a drill leaves behind: transcripts, maps, GPX files and charts."""

import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path

from bot.drill import waits
from bot.drill.crowd import Habit
from bot.drill.director import Cast
from bot.drill.standin.chats import Chat, Message
from bot.drill.standin.server import HOST
from bot.drill.story import Story
from bot.pictures import coverage_chart
from config.errors import Refused
from core.desk.merging import CODE_PREFIX
from core.parties import membership
from core.people.admins import INVITE_PREFIX
from core.register import ties
from core.sensing.devices import KEY_PREFIX
from core.sites import keepers
from core.watch import points

STORY, WATCH_CHART = "story.txt", "watch.png"
_KEPT = ("chats/*.txt", "tours/*.png", "tours/*.gpx", "status/*.png", "files/*.*", WATCH_CHART)


@dataclass(frozen=True)
class Transcript:
    path: Path
    pictures: list[Path]


def clear(folder: Path) -> None:
    """Make the folder, and remove what an earlier drill left in it. Nothing else is touched."""
    try:
        if (folder / STORY).exists():
            for path in [path for pattern in _KEPT for path in folder.glob(pattern)]:
                path.unlink()
        for pattern in _KEPT:
            (folder / pattern).parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise Refused(f"The folder {folder} cannot be used: {error.strerror}.") from None


def write(folder: Path, cast: Cast, story: Story, title: str) -> list[tuple[Path, str]]:
    """Write the drill's files, and return those to open first, each with what it is."""
    zone, chart = story.samples[-1].at.tzinfo, folder / "coverage.png"
    assert zone
    (folder / STORY).write_text("\n".join(story.lines) + "\n", "utf-8")
    told = waits.summary(story.waits)
    chart.write_bytes(coverage_chart.draw(title, story.samples, story.calls, story.waits, told))
    admin = _transcript(folder, cast.coordinator.chat, "status", zone)
    _transcript(folder, cast.group, "status", zone)
    for phone in (*cast.others, *cast.residents, *filter(None, [cast.deputy])):
        _transcript(folder, phone.chat, "status", zone)
    walked = []
    for volunteer in cast.volunteers:
        if volunteer.phone.chat.history:
            transcript = _transcript(folder, volunteer.phone.chat, "tours", zone)
            stops = sum(bool(each.position) for each in volunteer.phone.received)
            if transcript.pictures:
                walked.append((volunteer.habit is not Habit.STEADY, abs(stops - 10), transcript))
    if (hours := folder / "files/hours.xlsx").exists():
        leader = max(
            cast.volunteers,
            key=lambda each: sum("[In: " in m.text for m in each.phone.chat.history),
        )
        return [
            (folder / "files/cases.csv", "every case, with its needs and how it ended"),
            (admin.path, "the first coordinator's chat"),
            (_transcript(folder, leader.phone.chat, "tours", zone).path, "a crew leader's week"),
            (hours, "everyone's hours; the poster and a crew sheet are beside it"),
        ]
    if cast.watch_chart and cast.watch_chart.photo:
        (folder / WATCH_CHART).write_bytes(cast.watch_chart.photo)
        pictures = [each for each in cast.coordinator.chat.history if each.photo]
        maps = admin.pictures[pictures.index(cast.watch_chart) + 1 :]
        return [
            (folder / WATCH_CHART, "the river's chart; its readings are in files/readings.csv"),
            *((path, "the blind spots, after the storm") for path in maps[:1]),
            (_transcript(folder, cast.others[0].chat, "status", zone).path, "a request for help"),
            (folder / "files/residents.csv", "the register, with how each resident was found"),
            (admin.path, "the coordinator's chat"),
        ]
    if not walked:
        return [(chart, "waits and coverage over time"), (admin.path, "the coordinator's chat")]
    typical = min(walked, key=lambda each: each[:2])[2]
    return [
        (chart, "waits and coverage over time"),
        (typical.path, "one volunteer's chat, from the call to the last stop"),
        (typical.pictures[0], "the map that they were sent"),
    ]


def _transcript(folder: Path, chat: Chat, attachments: str, zone: tzinfo) -> Transcript:
    stem = re.sub(r"\W+", "-", chat.title.lower())
    transcript, lines = Transcript(folder / "chats" / f"{stem}.txt", []), []
    days = {each.at.astimezone(zone).date() for each in chat.history}
    clock = "%a %H:%M" if len(days) > 1 else "%H:%M"
    for message in chat.history:
        attached = None
        if message.photo:
            suffix = f"-{len(transcript.pictures) + 1}" if transcript.pictures else ""
            attached = f"{attachments}/{stem}{suffix}.png"
            transcript.pictures.append(folder / attached)
            (folder / attached).write_bytes(message.photo)
        elif message.file:
            name = message.file[0]
            attached = f"{attachments}/{stem}.gpx" if name.endswith(".gpx") else f"files/{name}"
            (folder / attached).write_bytes(message.file[1])
        when, text = f"{message.at.astimezone(zone):{clock}}", "\n".join(_shown(message, attached))
        who = "Muster" if message.from_bot else chat.title
        lines.append(f"{when} {who}{' (edit)' * message.edited}\n{textwrap.indent(text, '    ')}\n")
    # Codes, keys and ports are random, and the rest is the same for the same seed.
    codes = (points.CODE_PREFIX, ties.CODE_PREFIX, keepers.LINK_PREFIX, membership.CODE_PREFIX)
    link = f"start[= ](?:{'|'.join(codes)})"
    random = rf"({INVITE_PREFIX}|{CODE_PREFIX}|{KEY_PREFIX}|{link}|{re.escape(HOST)}:)\w+"
    transcript.path.write_text(re.sub(random, r"\1…", "\n".join(lines)), "utf-8")
    return transcript


def _shown(message: Message, attached: str | None) -> Iterator[str]:
    if attached:
        yield f"(file {attached})"
    if message.medium:
        yield f"({message.medium})"
    if message.position:
        yield f"(location {message.position})"
    for line in message.text.splitlines():
        yield textwrap.fill(line, 88)
    for rows, frame in ((message.buttons, "[{}]"), (message.keys or [], "<{}>")):
        for row in rows:
            yield " ".join(frame.format(each["text"]) for each in row)
