import json
import threading

import httpx
import pytest
from telegram import error

from bot.drill.standin.limits import bad
from bot.drill.standin.phone import Phone
from bot.telegram import hook
from bot.web import app, server, webhook
from config.errors import Refused
from storage.tables import InboxRow


def switch(world, **settings):
    stage = world.stage
    stage.settings = stage.settings.model_copy(update=settings)
    stage.restart()
    stage.run(stage.app.hook.settle())


def test_updates_come_by_webhook_once_and_in_order_and_only_from_telegram(world, caplog):
    telegram, stage, world.expects_errors = world.telegram, world.stage, True
    pages = app.build(world.database, world.clock)
    door = webhook.Webhook(
        pages, hook.secret(stage.settings), world.database, world.clock, lambda: None
    )
    with server.serving(door, server.listen("127.0.0.1:0")) as url, httpx.Client() as client:
        switch(world, webhook=True, public_url=url)
        secret = {"X-Telegram-Bot-Api-Secret-Token": telegram.webhook["secret_token"]}

        def post(body, headers=secret):
            return client.post(telegram.webhook["url"], content=body, headers=headers).status_code

        ana = Phone(telegram, "Ana")
        ana.say("/start join")
        ana.say("yes")
        first, second = telegram.take_for_webhook()
        first["message"]["reply_to_message"] = second["message"] | {"text": "🆘" * 8000}
        for wrong in ({}, dict.fromkeys(secret, "guess"), dict.fromkeys(secret, b"\xe9")):
            assert post(json.dumps(first), wrong) == 403
        for body in ("", "[]", "{}", '{"update_id": "1"}', '{"update_id": 1e99}', "[" * 99_999):
            assert post(body) == 400
        assert post(b" " * (webhook.LARGEST_BODY + 1)) == 413
        assert not world.rows(InboxRow) and client.get(url).status_code == 200

        assert [post(json.dumps(each)) for each in (second, first, second)] == [200] * 3
        stage.settle()
        assert post(json.dumps(first)) == 200
        stage.settle()
        assert len(world.rows(InboxRow)) == 2 and "2/10" in ana.last.text

    now = int(world.clock().timestamp())
    telegram.webhook_fault = {"last_error_date": now, "last_error_message": "Bad Gateway"}
    stage.run(stage.app.hook.check())
    assert "cannot deliver to the webhook (Bad Gateway)" in caplog.text
    telegram.webhook = {}
    stage.run(stage.app.hook.check())
    assert "changed the webhook" in caplog.text and telegram.webhook["url"] == f"{url}/telegram"

    switch(world, webhook=False)
    assert not telegram.webhook


def test_a_rival_for_the_updates_is_explained_and_left_alone(world):
    telegram, stage, world.expects_refusals = world.telegram, world.stage, True

    def conflict(seconds):
        stage.app.poller.caught_up_at = world.clock()  # or it would not wait
        with pytest.raises(error.Conflict) as failure:
            stage.run(stage.app.poller.step(seconds))
        return hook.explain_conflict(failure.value.message)

    def poll_too():
        telegram.call("getUpdates", {})  # it gets in once the bot's own has begun to wait

    rival = threading.Thread(target=poll_too)
    world.tamper = lambda method, request: request.get("timeout") and rival.start()
    assert "second Muster" in conflict(30)

    telegram.webhook = {"url": "https://elsewhere.example/telegram"}
    switch(world, webhook=False)
    assert "did not set" in conflict(0)

    def refuse(method, request):
        if method == "setWebhook":
            raise bad("bad webhook: An HTTPS URL must be provided for webhook")

    world.tamper = refuse
    with pytest.raises(Refused, match="must be a public https"):
        switch(world, webhook=True, public_url="http://muster.example")
