"""A model and its image processor, from a folder or by name from the Hugging Face Hub."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from kinetrace.data.errors import InputError, require

# transformers' own ResNet stands in for timm's, which DETR's checkpoints name and which would need torchvision too.
_RESNET_DEPTHS = {"resnet50": [3, 4, 6, 3], "resnet101": [3, 4, 23, 3]}
_LAYERS = {
    r"conv1": "embedder.embedder.convolution",
    r"bn1": "embedder.embedder.normalization",
    **{
        rf"layer{stage + 1}\.(\d+)\.{theirs}": rf"encoder.stages.{stage}.layers.\1.{ours}"
        for stage in range(4)
        for theirs, ours in {
            r"downsample\.0": "shortcut.convolution",
            r"downsample\.1": "shortcut.normalization",
            **{f"conv{k + 1}": f"layer.{k}.convolution" for k in range(3)},
            **{f"bn{k + 1}": f"layer.{k}.normalization" for k in range(3)},
        }.items()
    },
}


def model_name(option: str, given: Any) -> str:
    """A folder, or what may be a name on the Hub. A path that is no folder is not looked for there."""
    if not isinstance(given, str | os.PathLike) or not os.fspath(given):
        raise InputError(f"{option} is {given!r}. Give a model's name or folder, or a function.")
    name = os.path.expanduser(given)  # noqa: PTH111  Path's own raises for an unknown user
    is_path = not isinstance(given, str) or name.startswith((".", "~")) or Path(name).is_absolute()
    if not os.path.isdir(name) and (is_path or os.path.exists(name) or name.endswith((".pt", ".onnx"))):  # noqa: PTH110, PTH112
        raise InputError(
            f"{option} is {name}, which is no folder. Give a model for transformers by its name or folder; "
            "or load any other model in Python, and give it as a function."
        )
    return name


def load(name: str, kind: str, purpose: str) -> tuple[Any, Any]:
    """The image processor, and the model as transformers' class ``kind``, on a GPU if there is one."""
    torch, transformers, _ = (require(module, "neural", purpose) for module in ("torch", "transformers", "PIL"))
    safely = {"trust_remote_code": False}
    try:
        with _quiet(transformers.logging):
            config = transformers.AutoConfig.from_pretrained(name, **safely)
            processor = transformers.AutoImageProcessor.from_pretrained(name, **safely)
            renamed = _without_timm(config, transformers)
            model, report = getattr(transformers, kind).from_pretrained(
                name, config=config, key_mapping=renamed, dtype=torch.float32, output_loading_info=True, **safely
            )
    except ImportError as error:
        raise InputError(f"{name} needs a further package. {' '.join(str(error).split())}") from error
    except Exception as error:  # the Hub's client, JSON and safetensors each have errors of their own
        raise InputError(
            f"{name} could not be loaded ({str(error).strip().partition(chr(10))[0]}). {purpose} needs a model for "
            f"transformers' {kind}. Check the name and the connection; or fetch the model on another machine with "
            "`hf download NAME --local-dir FOLDER`, and give that folder."
        ) from error
    # transformers fills in missing weights at random. A classifier's checkpoint has no pooler, and none is used.
    if missing := sorted(key for key in report["missing_keys"] if not key.startswith("pooler.")):
        raise InputError(f"{name} has no weights for {missing[0]}. {purpose} needs a model that was trained for it.")
    return processor, model.to(torch.accelerator.current_accelerator(check_available=True) or "cpu").eval()


def _without_timm(config: Any, transformers: Any) -> dict[str, str] | None:
    """Change a DETR's backbone in place, and return the new names of its weights; None for any other model."""
    backbone = getattr(config, "backbone_config", None)
    depths = _RESNET_DEPTHS.get(getattr(backbone, "backbone", ""))
    if config.model_type != "detr" or depths is None or config.dilation:
        return None
    config.backbone_config = transformers.ResNetConfig(depths=depths, out_indices=[1, 2, 3, 4])
    return {rf"\.model\.{theirs}\.": f".model.{ours}." for theirs, ours in _LAYERS.items()}


@contextmanager
def _quiet(logging: Any) -> Iterator[None]:
    """Without the report on unused weights, and with progress bars only on a terminal."""
    verbosity = logging.get_verbosity()
    logging.set_verbosity_error()
    hook = logging.set_tqdm_hook(lambda bar, args, options: bar(*args, **options | {"disable": None, "leave": False}))
    try:
        yield
    finally:
        logging.set_verbosity(verbosity)
        logging.set_tqdm_hook(hook)
