"""Pretrained models, through transformers. Nothing here is imported or downloaded until a model is asked for."""
