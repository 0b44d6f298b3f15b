"""The type of the injected clock."""

from collections.abc import Callable
from datetime import datetime

Now = Callable[[], datetime]
