"""Runs Whisper in a process of its own, so that neither chat nor a round waits for it."""

import asyncio

from bot.runtime.processes import Processes
from core.understanding import speech


class Transcriber:
    def __init__(self, model: str) -> None:
        self._model, self._process = model, Processes(1)  # which starts at the first recording

    async def __call__(self, audio: bytes) -> speech.Transcript:
        work = self._process.submit(speech.transcribe, audio, self._model)
        return await asyncio.wrap_future(work)

    def close(self) -> None:
        self._process.shutdown()
