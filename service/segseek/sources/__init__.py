"""From a folder to chunks of code. Nothing here knows of vectors."""
