"""A multilingual sentence model's vectors, for `understanding.py --sentence-model`."""

import hashlib
import time
from pathlib import Path

import numpy as np

NAME = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
KEPT = Path("bench-out")


def sample(real, examples):
    """Choose the real messages to train and to test on, and list every text to embed."""
    taught = [each for each in real if not each.is_held_out][::5]
    tested = [each for each in real if each.is_held_out][::2]
    texts = {text for each in taught + examples for text in each.wordings}
    return taught, tested, sorted(texts | {each.text for each in tested})


def embed(texts):
    """Return the vector of each text, and the texts embedded in a CPU-second. Both are kept."""
    path = KEPT / f"vectors-{hashlib.sha256(repr(texts).encode()).hexdigest()[:12]}.npz"
    if not path.exists():
        from sentence_transformers import SentenceTransformer

        model = SentenceTransformer(NAME, device="cpu")
        start = time.process_time()
        vectors = model.encode(texts, normalize_embeddings=True)
        KEPT.mkdir(exist_ok=True)
        np.savez(path, vectors=vectors, rate=len(texts) / (time.process_time() - start))
    with np.load(path) as kept:
        return dict(zip(texts, kept["vectors"], strict=True)), float(kept["rate"])
