"""Chats as their members see them."""

from dataclasses import dataclass, field
from datetime import datetime

from bot.drill.standin.entities import tappable
from bot.drill.standin.limits import Json
from storage.values import Position


@dataclass(frozen=True)
class Message:
    """One thing said. An edit is a new Message with the id of the one that it rewrites."""

    id: int
    at: datetime
    from_bot: bool
    text: str = ""
    buttons: list[list[Json]] = field(default_factory=list)
    keys: list[list[Json]] | None = None
    position: Position | None = None
    photo: bytes | None = None
    file: tuple[str, bytes] | None = None
    medium: str | None = None  # of something passed on from another chat
    edited: bool = False
    quotes: int | None = None  # the id of the message that it is a reply to
    topic: int | None = None  # in a forum; None is its general topic
    entities: list[Json] = field(default_factory=list)  # as the bot set them

    @property
    def tappable(self) -> list[str]:
        """The commands, links and @names in its text that one tap would follow."""
        return tappable(self.text, self.entities)

    @property
    def labels(self) -> list[str]:
        return [button["text"] for row in self.buttons for button in row]


@dataclass
class Chat:
    id: int
    kind: str
    title: str
    history: list[Message] = field(default_factory=list)
    shown: dict[int, Message] = field(default_factory=dict)  # by id, as last edited
    pinned: set[int] = field(default_factory=set)  # ids of messages
    keys: list[list[Json]] = field(default_factory=list)
    commands: list[Json] | None = None
    open_to_bot: bool = False
    only_admins_post: bool = False  # in a channel, that is so anyway
    bot_is_admin: bool = False
    privacy_mode: bool = True  # the bot's, as it was when the bot was last added
    moved_to: int | None = None
    forbids_voice_notes: bool = False
    # Only in a forum: whether each topic is open, by its id. None is the general topic.
    topics: dict[int | None, bool] = field(default_factory=dict)

    @property
    def json(self) -> Json:
        name = "first_name" if self.kind == "private" else "title"
        forum = {"is_forum": True} if self.topics else {}
        return {"id": self.id, "type": self.kind, name: self.title, **forum}

    @property
    def mutes_bot(self) -> bool:
        return (self.only_admins_post or self.kind == "channel") and not self.bot_is_admin

    def passes_on(self, text: str) -> bool:
        """Whether the bot gets a post in this group. In privacy mode, only an admin gets all."""
        may_read = self.bot_is_admin or not self.privacy_mode or text.startswith("/")
        return self.open_to_bot and may_read

    @property
    def next_id(self) -> int:
        return len(self.history) + 1

    def add(self, message: Message) -> Message:
        self.history.append(message)
        self.shown[message.id] = message
        if message.keys is not None:
            self.keys = message.keys
        return message
