"""Bots that keep to no rate limit, for `messages.py` to time.

bare:  python-telegram-bot's own poller and one handler. It stores nothing.
echo:  `muster run`, whose one handler also only echoes, through the inbox and the outbox.
whole: `muster run` with its own handlers.
"""

import asyncio
import os
import sys

CONNECTIONS = 4


def bare():
    from telegram.ext import ApplicationBuilder, MessageHandler

    async def echo(update, _context):
        await update.message.reply_text(update.message.text)

    builder = ApplicationBuilder().token(os.environ["MUSTER_TOKEN"]).job_queue(None)
    application = builder.base_url(f"{os.environ['MUSTER_API_URL']}/bot").build()
    application.add_handler(MessageHandler(None, echo))
    application.run_polling()


def whole():
    from bot import cli
    from bot.telegram import client, pace

    pace.PER_SECOND = pace.PER_SLICE = 10**6
    pace.Pace.delivered = lambda self, chat_id, now: None
    # The rate limit is also what keeps connections few, and httpx looks through them all each time.
    few, deliver = asyncio.Semaphore(CONNECTIONS), client.deliver

    async def deliver_in_turn(*arguments):
        async with few:
            return await deliver(*arguments)

    client.deliver = deliver_in_turn
    sys.argv = ["muster", "run"]
    cli.main()


def echo():
    from bot.chat.engine.turn import tell
    from bot.telegram.updates import Updates

    def repeat(db, update, _now):
        tell(db, update.message.chat_id, update.message.text)

    Updates._in_turn = lambda self, _take: self._noting(repeat)
    whole()


if __name__ == "__main__":
    globals()[sys.argv[1]]()
