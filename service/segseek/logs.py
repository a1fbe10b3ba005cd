"""A server's log: one JSON object a line, or plain text on a terminal."""

import json
import logging
import sys
import time
from contextvars import ContextVar

from segseek.text import harmless

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        moment = time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(record.created))
        entry = {
            "time": f"{moment}.{int(record.msecs):03d}Z",
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if current := request_id.get():
            entry["request_id"] = current
        if record.exc_info:
            entry["traceback"] = self.formatException(record.exc_info)
        return json.dumps(entry)


class _Text(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        current = request_id.get()
        return harmless(super().format(record)) + (f" [{current}]" if current else "")


def configure_logs(style: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Text() if style == "text" or (style == "auto" and sys.stderr.isatty()) else _Json())
    logging.basicConfig(handlers=[handler], force=True)
    logging.getLogger("segseek").setLevel(logging.INFO)
