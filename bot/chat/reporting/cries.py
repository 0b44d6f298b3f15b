"""Words that may mean someone is in danger. Mistaking them costs a question; missing them, more."""

from config.language import N_, _
from storage.formats.text import fold

# Beginnings of words. A translation may have more or fewer.
_STEMS = N_(
    "help, sos, emergenc, urgent, rescue, save us, save me, ambulance, trapped, stuck, buried, "
    "drown, bleed, breath, unconscious, collapsed, injur, hurt, dying, dead, fire, roof, attack"
)


def is_alarming(text: str) -> bool:
    words = f" {fold(text)}"
    return "🆘" in text or any(f" {fold(stem)}" in words for stem in _(_STEMS).split(","))
