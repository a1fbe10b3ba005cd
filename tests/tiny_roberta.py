"""A small RoBERTa with random weights, laid out as CodeBERT's folder is."""

import torch
from tokenizers import ByteLevelBPETokenizer
from transformers import RobertaConfig, RobertaModel, RobertaTokenizer

from samples import PROJECT

POSITIONS = 66


def write_roberta(folder, seed=0, width=32, extra_tokens=()):
    folder.mkdir(parents=True)
    bpe = ByteLevelBPETokenizer()
    special = ["<s>", "<pad>", "</s>", "<unk>", "<mask>", *extra_tokens]
    bpe.train_from_iterator(PROJECT.values(), vocab_size=400, special_tokens=special, show_progress=False)
    bpe.save_model(str(folder))
    config = RobertaConfig(
        vocab_size=bpe.get_vocab_size(),
        hidden_size=width,
        num_hidden_layers=1,
        num_attention_heads=2,
        intermediate_size=64,
        max_position_embeddings=POSITIONS,
    )
    torch.manual_seed(seed)
    RobertaModel(config).save_pretrained(folder)
    assert len(RobertaTokenizer.from_pretrained(folder)) == bpe.get_vocab_size()
    return folder
