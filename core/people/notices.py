"""What people are sent about their role, type, skills and language."""

from core.notices import Notice


class TypeSettled(Notice):
    """Tells a volunteer which type an admin has confirmed them as."""


class SkillSettled(Notice):
    skill: str


class RoleChanged(Notice):
    """Sets the person's command menu."""


class LanguageChanged(Notice):
    """Sets the command menu, in their language."""


class GroupsJoined(Notice):
    """Tells a new owner which groups the bot has joined, unless one is chosen for calls."""


class AdminJoined(Notice):
    person_id: int
