"""Finding, downloading and loading the Whisper model that the owner has named."""

import os
import re
import shutil
import tempfile
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from config.errors import Refused
from core.understanding import whisper_conversion

_HUB_NAME = re.compile(r"\w[\w.-]*/\w[\w.-]*", re.ASCII)
_FILES = ["*.json", "vocabulary.txt", "model.safetensors", "model.bin"]
_ADVICE = "Check MUSTER_VOICE_MODEL."


class Unavailable(Refused):
    """The extra or the model is missing, which only the owner can mend."""


def require_extra() -> None:
    # Otherwise these libraries report on their use to their makers.
    os.environ["ORT_DISABLE_TELEMETRY"] = os.environ["HF_HUB_DISABLE_TELEMETRY"] = "1"
    try:
        import faster_whisper  # noqa: F401
        import safetensors  # noqa: F401
    except (ImportError, OSError):
        raise Unavailable(
            'Voice notes need the voice extra. In Muster\'s folder, run: pip install ".[voice]"'
        ) from None


@lru_cache(maxsize=1)
def load(name: str) -> Any:
    """Load a model in OpenAI's format on the hub, or one converted for faster-whisper already."""
    require_extra()
    from faster_whisper import WhisperModel

    folder = _folder(name)
    if not _is_whole(folder):
        raise Unavailable(
            f"{name} is no Whisper model: it needs config.json, tokenizer.json, and "
            f"model.safetensors or model.bin. {_ADVICE}"
        )
    try:
        if (folder / "model.bin").exists():
            return WhisperModel(str(folder), device="cpu", compute_type="int8")
        with tempfile.TemporaryDirectory() as converted:
            whisper_conversion.convert(folder, Path(converted))
            for each in ("tokenizer.json", "preprocessor_config.json"):
                shutil.copyfile(folder / each, Path(converted, each))
            return WhisperModel(converted, device="cpu", compute_type="int8")
    except Exception as error:  # the tokenizer and the reader of weights raise nothing narrower
        raise Unavailable(f"{name} cannot be loaded as Whisper: {error!r}. {_ADVICE}") from error


def _folder(name: str) -> Path:
    """Find the model's files. The hub is contacted only if they are not on this machine yet."""
    path = Path(os.path.expanduser(name))  # noqa: PTH111 (pathlib's raises for an unknown user)
    if name and path.is_dir():
        return path
    if not _HUB_NAME.fullmatch(name):
        raise Unavailable(
            f"{name!r} is neither a folder nor a name such as openai/whisper-small. {_ADVICE}"
        )
    from huggingface_hub import snapshot_download

    with suppress(OSError, ValueError):
        kept = Path(snapshot_download(name, allow_patterns=_FILES, local_files_only=True))
        if _is_whole(kept):
            return kept
    try:
        return Path(snapshot_download(name, allow_patterns=_FILES))
    except Exception as error:  # those of the hub's HTTP library, which changes between releases
        raise Unavailable(
            f"{name} is not a folder, and could not be downloaded from huggingface.co "
            f"({type(error).__name__}). Check the network and MUSTER_VOICE_MODEL."
        ) from error


def _is_whole(folder: Path) -> bool:
    # Without a tokenizer in the folder, faster-whisper would fetch one from the hub.
    names = {each.name for each in folder.glob("*")}
    has_weights = bool(names & {"model.safetensors", "model.bin"})
    return has_weights and names >= {"config.json", "tokenizer.json"}
