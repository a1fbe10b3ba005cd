"""Hugging Face dual encoders. Importing anything here but `locate` needs the `transformers` extra."""
