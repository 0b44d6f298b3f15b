"""Voice notes, with a real Whisper and speech from espeak-ng."""

import importlib.util
import io
import shutil
import subprocess
import sys
import wave

import numpy as np
import pytest

from config.errors import Refused
from core.understanding import speech, whisper_models
from core.understanding.guessing import guess

MODEL = "openai/whisper-tiny"
RATE = 22_050  # espeak-ng's

needs_extra = pytest.mark.skipif(
    not importlib.util.find_spec("faster_whisper"), reason="needs the `voice` extra"
)
needs_espeak = pytest.mark.skipif(not shutil.which("espeak-ng"), reason="needs espeak-ng")


def spoken(words):
    command = ["espeak-ng", "--stdout", "-v", "en-us", "-s", "140", words]
    with wave.open(io.BytesIO(subprocess.check_output(command))) as file:
        return np.frombuffer(file.readframes(60 * RATE), np.int16)


def recorded(samples, container="ogg", codec="libopus"):
    """Encode the samples. An MP4 has a picture too, as a video note does."""
    import av

    written = io.BytesIO()
    with av.open(written, "w", format=container) as file:
        video = container == "mp4" and file.add_stream("mpeg4", rate=1, width=64, height=64)
        sound = file.add_stream(codec, rate=48_000, layout="mono")
        if video:
            picture = av.VideoFrame.from_ndarray(np.zeros((64, 64, 3), np.uint8))
            file.mux([*video.encode(picture), *video.encode(None)])
        frame = av.AudioFrame.from_ndarray(samples.astype(np.int16)[None], "s16", "mono")
        frame.sample_rate, frame.pts = RATE, 0
        file.mux([*sound.encode(frame), *sound.encode(None)])
    return written.getvalue()


@needs_extra
@needs_espeak
@pytest.mark.long
@pytest.mark.parametrize(
    "form", [("ogg", "libopus"), ("mp3", "libmp3lame"), ("ipod", "aac"), ("mp4", "aac")], ids=str
)
def test_speech_becomes_words_that_are_sorted_like_any_others(form):
    audio = recorded(spoken("Please help us. We need water and food for the children."), *form)
    heard = speech.transcribe(audio, MODEL)
    (read,) = guess([heard.text])
    assert (heard.language, heard.is_partial, read.kind) == ("en", False, "request"), heard
    assert {"water", "food"} <= {*read.needs}, heard


@needs_extra
@pytest.mark.long
@pytest.mark.parametrize("loudness", [0, 5_000])
def test_silence_and_noise_give_no_words_and_only_the_start_is_heard(loudness, monkeypatch):
    monkeypatch.setattr(speech, "LONGEST_SECONDS", 4)
    audio = recorded(np.random.default_rng(0).normal(0, loudness, 6 * RATE))
    assert speech.transcribe(audio, MODEL) == ("", None, 4, True)


@needs_extra
@pytest.mark.parametrize("audio", [b"", b"OggS" + bytes(200), b"not a recording"], ids=len)
def test_damaged_audio_is_refused(audio):
    with pytest.raises(Refused, match="damaged"):
        speech.transcribe(audio, MODEL)


@needs_extra
def test_a_folder_that_holds_no_model_is_named(tmp_path):
    with pytest.raises(whisper_models.Unavailable, match="neither a folder"):
        speech.check(str(tmp_path / "missing"))
    with pytest.raises(whisper_models.Unavailable, match=r"needs config\.json"):
        speech.check(str(tmp_path))
    for name in ("config.json", "tokenizer.json", "model.safetensors"):
        (tmp_path / name).write_text("cut short")
    with pytest.raises(whisper_models.Unavailable, match="cannot be loaded"):
        speech.check(str(tmp_path))


def test_without_the_extra_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "faster_whisper", None)
    with pytest.raises(whisper_models.Unavailable, match=r"\.\[voice\]"):
        speech.transcribe(b"", MODEL)
