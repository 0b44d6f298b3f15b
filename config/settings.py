"""Settings, from the environment or a `.env` file in the current folder."""

import codecs
import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import urlsplit

from dotenv import dotenv_values
from pydantic import SecretStr, ValidationError, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from config import database_url, proxies
from config.errors import Refused

TOKEN_SHAPE = r"\d+:[\w-]+"
_HOST_AND_PORT = re.compile(r"(?:http://)?(?:([\w.-]*|\[[0-9a-fA-F:]+\]):)?([0-9]{1,5})/?")
_SCHEDULER = re.compile(r"((tcp|tls|wss?)://)?([\w.-]+|\[[\da-fA-F:]+\]):\d{1,5}/?")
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
    database_url: SecretStr | None = None
    backups: Path | None = None
    geocoder_url: str = "https://nominatim.openstreetmap.org"
    http: str = "127.0.0.1:8080"
    public_url: str | None = None
    webhook: bool = False
    dask_url: str | None = None
    valhalla_url: str | None = None
    overpass_url: str | None = None
    tiles_url: str | None = None
    tiles_credit: str = "© OpenStreetMap contributors"
    voice_model: str | None = None
    metrics_key: SecretStr | None = None
    log_format: Literal["text", "json"] = "text"

    @field_validator("log_format", mode="before")
    @classmethod
    def _is_format(cls, given: str) -> str:
        if (name := given.strip().lower()) not in ("text", "json"):
            raise ValueError("should be text or json")
        return name

    @field_validator("token")
    @classmethod
    def _token_has_its_shape(cls, token: SecretStr | None) -> SecretStr | None:
        if token and not re.fullmatch(TOKEN_SHAPE, token.get_secret_value(), re.ASCII):
            raise ValueError("should be digits, a colon, then letters, as @BotFather gave it")
        return token

    @field_validator("metrics_key")
    @classmethod
    def _is_hard_to_guess(cls, key: SecretStr | None) -> SecretStr | None:
        if key and not re.fullmatch(r"[!-~]{16,200}", key.get_secret_value()):
            raise ValueError("should be 16 to 200 plain letters, digits or signs, with no spaces")
        return key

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
        found = _HOST_AND_PORT.fullmatch(address)
        if not found or int(found[2]) > 65_535:
            raise ValueError("should be a host and a port, such as 127.0.0.1:8080")
        return f"{found[1] or '127.0.0.1'}:{found[2]}"

    @field_validator(
        "api_url", "geocoder_url", "public_url", "valhalla_url", "overpass_url", "tiles_url"
    )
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

    @field_validator("webhook", mode="wrap")
    @classmethod
    def _has_address(
        cls, given: object, read: Callable[[object], bool], info: ValidationInfo
    ) -> bool:
        try:
            is_on = read(given.strip() if isinstance(given, str) else given)
        except ValidationError:
            raise ValueError("should be true or false. Its address is MUSTER_PUBLIC_URL") from None
        if is_on and not info.data.get("public_url", "was refused"):
            raise ValueError("needs MUSTER_PUBLIC_URL, where Telegram can reach the web server")
        return is_on

    @field_validator("dask_url")
    @classmethod
    def _is_scheduler(cls, url: str | None) -> str | None:
        if url and not _SCHEDULER.fullmatch(url):
            raise ValueError("should be a scheduler's address, such as tcp://10.0.0.5:8786")
        return url and url.rstrip("/")

    @field_validator("tiles_url")
    @classmethod
    def _is_template(cls, url: str | None) -> str | None:
        braces = set(re.findall(r"\{[^{}]*\}", url or ""))
        if url and (braces != {"{z}", "{x}", "{y}"} or "{" in urlsplit(url).netloc):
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

    @field_validator("database_url")
    @classmethod
    def _names_postgresql(cls, url: SecretStr | None) -> SecretStr | None:
        return url and SecretStr(database_url.standard(url.get_secret_value()))

    @field_validator("data", "backups")
    @classmethod
    def _is_folder(cls, path: Path | None) -> Path | None:
        if path is None:
            return None
        path = path.expanduser()
        if path.exists() and not path.is_dir():
            raise ValueError(f"should be a folder, but {path} is a file")
        return path

    # Last, so that it runs first.
    @field_validator("*", mode="before")
    @classmethod
    def _unquoted(cls, given: object) -> object:
        """Strip the quotes round a value, which Docker passes on from an env file."""
        if isinstance(given, str) and (found := re.fullmatch(r"(['\"])(.*)\1", given.strip())):
            return found[2]
        return given

    @property
    def locales(self) -> Path:
        """The deployment's own translations."""
        return self.data / "locales"

    @property
    def storage(self) -> tuple[Path, str | None, Path | None]:
        """The data folder, the PostgreSQL database if any, and the folder for backups."""
        url = self.database_url.get_secret_value() if self.database_url else None
        return self.data, url, self.backups

    def require_token(self) -> str:
        if self.token is None:
            raise Refused(NO_TOKEN)
        return self.token.get_secret_value()


def file_encoding() -> str:
    """Return the encoding of `.env`. PowerShell writes UTF-16, and Notepad may add a BOM."""
    with suppress(OSError):
        path = Path(".env")
        if path.is_file() and path.read_bytes()[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
            return "utf-16"
    return "utf-8-sig"


def _in_file() -> dict[str, str | None]:
    return dotenv_values(".env", encoding=file_encoding())


def unknown_names() -> list[str]:
    given = {name.upper() for name in (*os.environ, *_in_file())}
    known = {f"MUSTER_{name.upper()}" for name in Settings.model_fields}
    return sorted(name for name in given - known if name.startswith("MUSTER_"))


def load() -> Settings:
    try:
        proxies.adopt(_in_file())
        return Settings(_env_file_encoding=file_encoding())
    except PermissionError as error:
        raise Refused(f"{error.filename} cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise Refused("The .env file is not UTF-8 text. Save it again as UTF-8.") from None
    except ValidationError as error:
        # Pydantic's own message repeats the value, which may be the token.
        faults = (
            f"MUSTER_{str(fault['loc'][0]).upper()} {fault['msg'].removeprefix('Value error, ')}."
            for fault in error.errors()
        )
        raise Refused("\n".join(faults)) from None
