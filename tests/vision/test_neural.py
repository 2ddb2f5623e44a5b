"""The pretrained models, on a few frames."""

import numpy as np
import pytest
from clips import panned_portrait

import kinetrace as kt
from kinetrace.vision.embedding import embedder_of

pytestmark = pytest.mark.neural
SIZES = {"hidden_size": 16, "num_hidden_layers": 1, "num_attention_heads": 2, "intermediate_size": 16}


def test_the_default_detector_finds_a_person():
    found = kt.detect(panned_portrait(11, step=4), find="objects", classes="person", every=10).to_polars()
    assert found.select("frame", "class").rows() == [(1, "person"), (11, "person")]
    assert found["score"].min() > 0.95
    # She fills the photograph's width and reaches its bottom; it begins at 60, 10 and is 256 by 300.
    assert found["left"].to_numpy() == pytest.approx([60, 20], abs=12)
    assert found["width"].to_numpy() == pytest.approx([256, 256], abs=15)
    assert (found["top"] + found["height"]).to_numpy() == pytest.approx([310, 310], abs=8)


@pytest.fixture(scope="module")
def untrained(tmp_path_factory):
    """A folder with a tiny detector of another family, whose weights are random."""
    import torch
    import transformers

    torch.manual_seed(0)
    config = transformers.YolosConfig(**SIZES, image_size=[64, 64], num_detection_tokens=5, id2label={0: "fish"})
    folder = tmp_path_factory.mktemp("model")
    model = transformers.YolosForObjectDetection(config)
    for weights in model.parameters():  # as initialised, all its boxes are one
        torch.nn.init.normal_(weights, std=0.3)
    model.save_pretrained(folder)
    transformers.YolosImageProcessorPil(size={"shortest_edge": 64, "longest_edge": 64}).save_pretrained(folder)
    return folder


def test_a_folders_model_gives_what_transformers_itself_gives(untrained):
    import transformers
    from PIL import Image

    image, tracker = panned_portrait(1)[0], kt.Tracker(method="gnn")
    pipeline = transformers.pipeline("object-detection", model=str(untrained))
    theirs = pipeline(Image.fromarray(image[..., ::-1]), threshold=0.01)
    ours = kt.detect([image], detector=untrained, threshold=0.01).to_polars()
    assert len(ours) == 5
    assert ours["score"].to_list() == pytest.approx(sorted((each["score"] for each in theirs), reverse=True), abs=1e-4)
    assert ours["left"].sort().to_list() == pytest.approx(sorted(each["box"]["xmin"] for each in theirs), abs=1)

    inputs = pipeline.image_processor(image, return_tensors="pt")
    raw = pipeline.image_processor.post_process_object_detection(pipeline.model(**inputs), 0.01, [image.shape[:2]])
    assert len(tracker.update(theirs)) == len(tracker.update(raw)) == 5


def test_a_class_that_the_model_lacks_is_refused(untrained):
    with pytest.raises(kt.InputError, match=r"has no class 'bird'\. Choose among fish"):
        kt.detect(panned_portrait(1), detector=untrained, classes="bird")


def test_a_model_that_was_not_trained_to_detect_is_refused(untrained, tmp_path):
    import transformers

    transformers.AutoModel.from_pretrained(untrained).save_pretrained(tmp_path)
    transformers.AutoImageProcessor.from_pretrained(untrained).save_pretrained(tmp_path)
    with pytest.raises(kt.InputError, match="has no weights for"):
        kt.detect(panned_portrait(1), detector=tmp_path)


@pytest.mark.parametrize(
    ("family", "settings"),
    [
        ("ViT", SIZES),
        ("CLIP", {"vision_config": SIZES | {"patch_size": 16}, "text_config": SIZES}),
        ("ResNet", {"embedding_size": 8, "hidden_sizes": [16, 16, 16], "depths": [1, 1, 1]}),
    ],
)
def test_other_backbones_embed_each_stripe_of_a_crop(family, settings, tmp_path):
    import transformers

    transformers.set_seed(0)
    transformers.AutoModel.from_config(getattr(transformers, f"{family}Config")(**settings)).save_pretrained(tmp_path)
    transformers.BitImageProcessorPil().save_pretrained(tmp_path)
    (crop,) = panned_portrait(1)
    shod = np.vstack([crop[:-30], 255 - crop[-30:]])
    vectors = embedder_of(tmp_path)([crop, shod, crop[:1, :3]])
    assert vectors.shape == (3, 4 * 16) and np.isfinite(vectors).all()
    changes = np.linalg.norm((vectors[0] - vectors[1]).reshape(4, 16), axis=1)
    assert changes[-1] > 3 * changes[0]


def test_without_the_download_the_message_says_how_to_get_it(monkeypatch, tmp_path):
    import huggingface_hub

    monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_OFFLINE", True)
    monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_CACHE", str(tmp_path))
    with pytest.raises(kt.InputError, match=r"detr-resnet-50 could not be loaded.*hf download"):
        kt.detect(panned_portrait(1), find="objects")
