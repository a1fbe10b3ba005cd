"""Train the static dual encoder."""
