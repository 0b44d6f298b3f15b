"""Turning a voice note into text with Whisper, on this machine. It needs the `voice` extra.

This takes seconds, so it belongs in a task, outside any transaction.
"""

import io
import threading
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from config.errors import Refused
from config.language import _
from core.understanding import whisper_models

LARGEST_BYTES = 20 << 20  # the most that Telegram lets a bot download
LONGEST_SECONDS = 300
RATE = 16_000  # samples a second, as Whisper takes them
# Whisper's own test for a loop: text that compresses this well repeats itself.
MOST_REPETITIVE = 2.4

# FFmpeg also knows playlists, which would make it open the files and addresses that they name.
_FORMATS = {"format_whitelist": "ogg,mp3,mov,matroska,wav,aac,flac,amr"}
_ONE_AT_A_TIME = threading.Lock()


class Transcript(NamedTuple):
    text: str  # empty if no speech was heard
    language: str | None  # as Whisper guesses it, such as "fr"
    seconds: float  # of audio that was listened to
    is_partial: bool  # the audio goes on beyond that, or is damaged there


def transcribe(audio: bytes, model: str) -> Transcript:
    """Transcribe OGG/Opus, MP3, M4A or a video's sound, with the model of this name or folder.

    Raises `whisper_models.Unavailable` if no audio could be read, and `Refused` if this cannot.
    """
    whisper_models.require_extra()
    samples, is_partial = _decode(audio)
    with _ONE_AT_A_TIME:
        # Whisper invents words for silence and noise, so it hears only what sounds like a voice.
        segments, heard = whisper_models.load(model).transcribe(
            samples, vad_filter=True, condition_on_previous_text=False, temperature=(0, 0.4, 0.8)
        )
        kept = [each.text.strip() for each in segments if each.compression_ratio <= MOST_REPETITIVE]
    text = " ".join(filter(None, kept))
    return Transcript(text, heard.language if text else None, len(samples) / RATE, is_partial)


def check(model: str) -> str:
    """Load the model, downloading it if need be, and return a line for `muster doctor`."""
    with _ONE_AT_A_TIME:
        whisper_models.load(model)
    return f"Voice notes are turned into text on this machine, by {model}."


def _decode(audio: bytes) -> tuple[NDArray[np.float32], bool]:
    """Return the first minutes as mono samples, and whether anything was left out."""
    import av

    if len(audio) > LARGEST_BYTES:
        raise Refused(_("The recording is too large to turn into text."))
    pieces, count, is_damaged, most = [], 0, False, LONGEST_SECONDS * RATE
    resampler = av.AudioResampler("flt", "mono", RATE)
    try:
        with av.open(io.BytesIO(audio), "r", container_options=_FORMATS) as file:
            for frame in file.decode(audio=0):
                for piece in resampler.resample(frame):
                    pieces.append(piece.to_ndarray()[0])
                    count += piece.samples
                if count > most:
                    break
    except (av.FFmpegError, IndexError, ValueError, OSError):  # IndexError: it has no sound
        is_damaged = True
    if not count:
        raise Refused(_("The recording is damaged, or has no sound."))
    samples = np.nan_to_num(np.concatenate(pieces, dtype=np.float32)[:most])
    return samples, is_damaged or count > most
