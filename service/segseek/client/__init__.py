"""A typed client of a segseek server. It raises the same errors as `Segseek` does in process."""

from segseek.client.asynchronous import AsyncClient
from segseek.client.blocking import Client

__all__ = ["AsyncClient", "Client"]
