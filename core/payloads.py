"""The base class of notices and tasks, which wait in a queue as JSON."""

from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict

from core.registry import Registry

KINDS: Registry[str, type["Payload"]] = Registry("kind of notice or task")


class Payload(BaseModel):
    """Typed data that is stored under its `kind`, and loaded again by it.

    `kind` defaults to the class's name. To rename a class, set `kind` to its old name.
    """

    model_config = ConfigDict(frozen=True)
    kind: ClassVar[str]

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.kind = vars(cls).get("kind", cls.__name__)  # never inherited
        KINDS.add(cls.kind, cls)

    @classmethod
    def load(cls, kind: str, payload: str) -> Self:
        loaded = KINDS[kind].model_validate_json(payload)
        assert isinstance(loaded, cls)
        return loaded
