from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict


class Payload(BaseModel):
    """Something typed that waits in a queue. Its class name is stored, so never rename one."""

    model_config = ConfigDict(frozen=True)
    _kinds: ClassVar[dict[str, type["Payload"]]] = {}

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        assert cls.__name__ not in Payload._kinds, cls.__name__
        Payload._kinds[cls.__name__] = cls

    @classmethod
    def load(cls, kind: str, payload: str) -> Self:
        loaded = Payload._kinds[kind].model_validate_json(payload)
        assert isinstance(loaded, cls)
        return loaded
