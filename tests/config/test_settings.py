import pytest

from bot import logs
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
    ],
)
def test_a_bad_setting_is_named_and_a_token_is_not_repeated(monkeypatch, name, value):
    monkeypatch.setenv(f"MUSTER_{name}", value)
    with pytest.raises(Refused, match=f"^MUSTER_{name} ") as refusal:
        settings.load()
    assert "secret" not in str(refusal.value)


def test_logs_lose_tokens_phones_and_positions():
    line = (
        "POST /bot123456:AAE-abc_DEFghijk/x for +1 (202) 555-0143, 12025550143 at 18.54321, -72.3"
    )
    assert logs.scrub(line) == "POST /bot<token>/x for <number>, <number> at <coordinate>, -72.3"
