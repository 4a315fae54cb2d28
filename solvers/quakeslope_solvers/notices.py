"""What a user should hear once, however often it happens."""

import logging
from functools import cache


@cache
def notify_once(log: logging.Logger, text: str) -> None:
    log.warning(text)
