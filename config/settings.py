"""Settings, from the environment or a `.env` file in the current folder."""

import re
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from config.errors import Refused

NO_TOKEN = (
    "MUSTER_TOKEN is not set. Ask @BotFather in Telegram for a token and put "
    "MUSTER_TOKEN=... in a file named .env, or rehearse without one: muster drill"
)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="MUSTER_",
        env_file=".env",
        env_file_encoding="utf-8-sig",
        env_ignore_empty=True,
        extra="ignore",
        str_strip_whitespace=True,
    )

    token: SecretStr | None = None
    admins: Annotated[tuple[int, ...], NoDecode] = ()
    api_url: str = "https://api.telegram.org"
    data: Path = Path("muster-data")
    geocoder_url: str = "https://nominatim.openstreetmap.org"
    http: str = "127.0.0.1:8080"
    public_url: str | None = None
    valhalla_url: str | None = None
    tiles_url: str | None = None
    tiles_credit: str = "© OpenStreetMap contributors"

    @field_validator("token")
    @classmethod
    def _token_has_its_shape(cls, token: SecretStr | None) -> SecretStr | None:
        if token and not re.fullmatch(r"\d+:[\w-]+", token.get_secret_value(), re.ASCII):
            raise ValueError("should be digits, a colon, then letters, as @BotFather gave it")
        return token

    @field_validator("admins", mode="before")
    @classmethod
    def _split_ids(cls, ids: object) -> object:
        if not isinstance(ids, str):
            return ids
        words = re.findall(r"[^\s,;]+", ids)
        for word in words:
            if not re.fullmatch(r"[1-9][0-9]{0,15}", word):
                raise ValueError(
                    f"holds {word!r}, which is not a numeric Telegram id. "
                    "Leave it unset to get an owner's link instead"
                )
        return words

    @field_validator("http")
    @classmethod
    def _is_host_and_port(cls, address: str) -> str:
        found = re.fullmatch(
            r"(?:http://)?(?:([\w.-]*|\[[0-9a-fA-F:]+\]):)?([0-9]{1,5})/?", address
        )
        if not found or int(found[2]) > 65_535:
            raise ValueError("should be a host and a port, such as 127.0.0.1:8080")
        return f"{found[1] or '127.0.0.1'}:{found[2]}"

    @field_validator("api_url", "geocoder_url", "public_url", "valhalla_url", "tiles_url")
    @classmethod
    def _is_web_address(cls, url: str | None) -> str | None:
        if url is None:
            return None
        try:
            parts = urlsplit(url)
            usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            usable = False
        if not usable:
            raise ValueError("should be a web address that starts with https:// or http://")
        return url.rstrip("/")

    @field_validator("tiles_url")
    @classmethod
    def _is_template(cls, url: str | None) -> str | None:
        if url and (
            set(re.findall(r"\{[^{}]*\}", url)) != {"{z}", "{x}", "{y}"}
            or "{" in urlsplit(url).netloc
        ):
            raise ValueError(
                "should hold {z}, {x} and {y} after the host, and no other braces, "
                "as in https://tiles.example.org/{z}/{x}/{y}.png"
            )
        return url

    @field_validator("tiles_credit")
    @classmethod
    def _fits_a_picture(cls, credit: str) -> str:
        if len(credit) > 120 or not credit.isprintable():
            raise ValueError("should be one line of up to 120 characters")
        return credit

    @field_validator("data")
    @classmethod
    def _is_folder(cls, path: Path) -> Path:
        path = path.expanduser()
        if path.exists() and not path.is_dir():
            raise ValueError(f"should be a folder, but {path} is a file")
        return path

    @property
    def locales(self) -> Path:
        """The deployment's own translations."""
        return self.data / "locales"

    def require_token(self) -> str:
        if self.token is None:
            raise Refused(NO_TOKEN)
        return self.token.get_secret_value()


def load() -> Settings:
    try:
        return Settings()
    except UnicodeDecodeError:
        raise Refused("The .env file is not UTF-8 text. Save it again as UTF-8.") from None
    except ValidationError as error:
        # Pydantic's own message repeats the value, which may be the token.
        faults = (
            f"MUSTER_{str(fault['loc'][0]).upper()} {fault['msg'].removeprefix('Value error, ')}."
            for fault in error.errors()
        )
        raise Refused("\n".join(faults)) from None
