"""The log: one JSON object on each line of standard error."""

import json
import logging
from datetime import UTC, datetime


class JsonLines(logging.Formatter):
    """A record's `facts`, given as `extra`, become keys."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "message": record.getMessage(),
            **getattr(record, "facts", {}),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line)


def log_as_json() -> None:
    """Take over this process's logging. Other libraries are heard only when they report an error."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines())
    handler.addFilter(lambda record: record.name.startswith("quakeslope") or record.levelno >= logging.ERROR)
    logging.basicConfig(handlers=[handler], force=True)
    logging.getLogger("quakeslope_server").setLevel(logging.INFO)
