"""Converting Whisper's weights, as OpenAI publishes them on the hub, for CTranslate2.

CTranslate2's own converter needs PyTorch, which on Linux brings gigabytes of CUDA.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np


def convert(source: Path, target: Path) -> None:
    """Write the model in the source folder to the target folder, with 8-bit weights."""
    from ctranslate2.specs import WhisperSpec
    from safetensors.numpy import load_file
    from tokenizers import Tokenizer

    config, generation = (
        json.loads((source / name).read_bytes())
        for name in ("config.json", "generation_config.json")
    )
    tensors = load_file(source / "model.safetensors")

    def fill(part: Any, *names: str) -> None:
        """Give a part its weight and bias. Several layers are stacked into one."""
        weights = [tensors[f"model.{name}.weight"] for name in names]
        biases = [
            tensors.get(f"model.{name}.bias", np.zeros(len(weight), weight.dtype))
            for name, weight in zip(names, weights, strict=True)
        ]
        fields = ("gamma", "beta") if hasattr(part, "gamma") else ("weight", "bias")
        for field, arrays in zip(fields, (weights, biases), strict=True):
            setattr(part, field, np.concatenate(arrays, dtype=np.float32))

    def fill_attention(part: Any, name: str, *stacks: str) -> None:
        fill(part.layer_norm, f"{name}_layer_norm")
        for linear, stack in zip(part.linear, (*stacks, "out"), strict=True):
            fill(linear, *(f"{name}.{each}_proj" for each in stack.split()))

    sides = ("encoder", "decoder")
    spec = WhisperSpec(*(config[f"{s}_{n}"] for s in sides for n in ("layers", "attention_heads")))
    for side in sides:
        half = getattr(spec, side)
        positions = tensors[f"model.{side}.embed_positions.weight"]
        half.position_encodings.encodings = positions.astype(np.float32)
        fill(half.layer_norm, f"{side}.layer_norm")
        for number, layer in enumerate(half.layer):
            name = f"{side}.layers.{number}"
            fill_attention(layer.self_attention, f"{name}.self_attn", "q k v")
            if side == "decoder":
                fill_attention(layer.attention, f"{name}.encoder_attn", "q", "k v")
            fill(layer.ffn.layer_norm, f"{name}.final_layer_norm")
            fill(layer.ffn.linear_0, f"{name}.fc1")
            fill(layer.ffn.linear_1, f"{name}.fc2")
    fill(spec.encoder.conv1, "encoder.conv1")
    fill(spec.encoder.conv2, "encoder.conv2")
    embeddings = tensors["model.decoder.embed_tokens.weight"].astype(np.float32)
    spec.decoder.embeddings.weight = spec.decoder.projection.weight = embeddings

    ids = Tokenizer.from_file(str(source / "tokenizer.json")).get_vocab()
    timestamps = [f"<|{n * 0.02:.2f}|>" for n in range(len(embeddings) - len(ids))]
    spec.register_vocabulary(sorted(ids, key=ids.__getitem__) + timestamps)
    spec.config.suppress_ids = generation["suppress_tokens"]
    spec.config.suppress_ids_begin = generation["begin_suppress_tokens"]
    spec.config.lang_ids = sorted(generation.get("lang_to_id", {}).values())
    spec.config.alignment_heads = generation.get("alignment_heads", [])
    spec.validate()
    spec.optimize(quantization="int8")
    spec.save(str(target))
