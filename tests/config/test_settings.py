import pytest

from bot.runtime import logs
from config import settings
from config.errors import Refused


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_environment_wins_over_a_dot_env_file_saved_on_windows(tmp_path, monkeypatch):
    (tmp_path / ".env").write_bytes(
        b'\xef\xbb\xbfMUSTER_TOKEN="1:a"\r\nMUSTER_ADMINS=1\r\nOTHER=1\r\n'
    )
    monkeypatch.setenv("MUSTER_ADMINS", "5000000001, 7,")
    monkeypatch.setenv("MUSTER_API_URL", "http://localhost:8081/")
    loaded = settings.load()
    assert (loaded.require_token(), loaded.admins) == ("1:a", (5000000001, 7))
    assert loaded.api_url == "http://localhost:8081"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("TOKEN", "secret-with-no-colon"),
        ("ADMINS", "@olga"),
        ("API_URL", "api.example"),
        ("API_URL", "http://x:y"),
        ("DATA", __file__),
        ("DATABASE_URL", "mysql://u:secret@h/d"),
        ("DATABASE_URL", "sqlite:///secret.db"),
        ("WEBHOOK", "true"),
        ("WEBHOOK", "https://example.org/secret"),
    ],
)
def test_a_bad_setting_is_named_and_a_token_is_not_repeated(monkeypatch, name, value):
    monkeypatch.setenv(f"MUSTER_{name}", value)
    with pytest.raises(Refused, match=f"^MUSTER_{name} ") as refusal:
        settings.load()
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("written", "differences"),
    [
        ("postgres://u:p@h:5/d", {}),
        (' "PostgreSQL+psycopg2://u:p@h:5/d" ', {}),
        ("postgresql+asyncpg://u:p@h:5/d?ssl=require", {"sslmode": "require"}),
        ("jdbc:postgresql://h:5/d?user=u@x&password=p", {"user": "u@x"}),
        ("postgresql://u:p@h:5/d?schema=public", {}),
        ("postgresql://u:a/b@c#d?e%:+@h:5/d", {"password": "a/b@c#d?e%:+"}),
        ("postgresql://u@x:a%40b@h:5/d", {"user": "u@x", "password": "a@b"}),
        ("postgresql://u:p@/d?host=/run/pg&port=5", {"host": "/run/pg"}),
        ("postgresql://u:p@[::1]:5,h:6/d", {"host": "::1,h", "port": "5,6"}),
        ("host=h port=5 dbname=d user=u password=p", {}),
    ],
)
def test_a_database_address_is_read_however_it_is_written(monkeypatch, written, differences):
    from psycopg.conninfo import conninfo_to_dict

    monkeypatch.setenv("MUSTER_DATABASE_URL", written)
    usual = {"user": "u", "password": "p", "host": "h", "port": "5", "dbname": "d"}
    assert conninfo_to_dict(settings.load().storage[1]) == usual | differences


def test_logs_lose_tokens_phones_and_positions():
    line = (
        "POST /bot123456:AAE-abc_DEFghijk/x for +1 (202) 555-0143, 12025550143 at 18.54321, -72.3"
    )
    assert logs.scrub(line) == "POST /bot<token>/x for <number>, <number> at <coordinate>, -72.3"


def test_quotes_that_docker_passes_on_and_capitals_do_no_harm(monkeypatch):
    for name, value in {"TOKEN": '"1:a"', "ADMINS": "'7,8'", "LOG_FORMAT": '"JSON"'}.items():
        monkeypatch.setenv(f"MUSTER_{name}", value)
    read = settings.load()
    assert (read.require_token(), read.admins, read.log_format) == ("1:a", (7, 8), "json")
