import psutil
import pytest
from embedding.samples import jobs_under, write_card

from annotate_app.embedding import embed


@pytest.fixture(scope="session")
def tiny_vit_folder(tmp_path_factory):
    """A real ViT, small and untrained, saved as a user would save their own."""
    import torch
    from transformers import ViTConfig, ViTImageProcessorPil, ViTModel

    folder = tmp_path_factory.mktemp("tiny-vit")
    torch.manual_seed(0)
    sizes = {"hidden_size": 32, "intermediate_size": 64, "image_size": 32, "patch_size": 8}
    config = ViTConfig(num_hidden_layers=2, num_attention_heads=2, initializer_range=0.2, **sizes)
    ViTModel(config).save_pretrained(folder)
    ViTImageProcessorPil(size={"height": 32, "width": 32}).save_pretrained(folder)
    return folder


@pytest.fixture
def tiny_vit_fields(tiny_vit_folder):
    return {"folder": str(tiny_vit_folder), "modality": "image", "pooling": "cls", "dimension": 32}


@pytest.fixture
def tiny_vit(tiny_vit_fields):
    return write_card("tiny", **tiny_vit_fields, shard_size=4)


@pytest.fixture(scope="session")
def tiny_siglip_folder(tmp_path_factory):
    """Both halves of a real SigLIP, small and untrained, with a tokenizer of single letters."""
    import torch
    import transformers
    from tokenizers import Tokenizer, models

    folder = tmp_path_factory.mktemp("tiny-siglip")
    torch.manual_seed(0)
    sizes = {"hidden_size": 64, "intermediate_size": 96}
    sizes |= {"num_hidden_layers": 2, "num_attention_heads": 2}
    letters = {letter: number for number, letter in enumerate("?$ abcdefghijklmnopqrstuvwxyz")}
    config = transformers.SiglipConfig(
        text_config=sizes | {"vocab_size": len(letters), "bos_token_id": 1, "eos_token_id": 1},
        vision_config=sizes | {"image_size": 32, "patch_size": 8},
    )
    model = transformers.SiglipModel(config).requires_grad_(False)
    for weights in model.parameters():  # biases and norms too, or a fault in them would not show
        weights += 0.05 * torch.randn_like(weights)
    model.save_pretrained(folder)
    transformers.SiglipImageProcessorPil(size={"height": 32, "width": 32}).save_pretrained(folder)
    tokenizer = Tokenizer(models.BPE(letters, [], unk_token="?"))
    padding = transformers.PreTrainedTokenizerFast(tokenizer_object=tokenizer, pad_token="$")
    padding.save_pretrained(folder)
    return folder


@pytest.fixture
def tiny_siglip_fields(tiny_siglip_folder):
    recipe = {"modality": "image", "pooling": "own", "dimension": 64, "normalise": True}
    return recipe | {"folder": str(tiny_siglip_folder), "text_half": True, "max_tokens": 64}


@pytest.fixture
def tiny_siglip(tiny_siglip_fields):
    return write_card("tiny-siglip", **tiny_siglip_fields)


@pytest.fixture
def encoded(monkeypatch):
    """Everything that reaches an encoder in this process."""
    seen, encode_shard = [], embed.encode_shard

    def watched(card, contents):
        seen.extend(contents)
        return encode_shard(card, contents)

    monkeypatch.setattr(embed, "encode_shard", watched)
    return seen


@pytest.fixture
def jobs():
    """Lists the background jobs that this test has started, and ends those it leaves."""
    before = jobs_under(psutil.Process())

    def running():
        return [job for job in jobs_under(psutil.Process()) if job not in before]

    yield running
    for job in running():
        job.kill()
