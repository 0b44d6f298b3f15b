"""The chat: what Muster says to people, and how it reads what they send."""

import importlib
import pkgutil


def load_features() -> None:
    """Import every module here, so that each registers its actions, conversations and notices."""
    for module in pkgutil.walk_packages(__path__, f"{__name__}."):
        importlib.import_module(module.name)
