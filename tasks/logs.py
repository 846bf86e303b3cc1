"""The form of the log, which goes to standard error."""

import logging

_FORMAT = "%(asctime)s %(levelname)s %(name)s: %(message)s"


def configure_logging(each_step: bool = False) -> None:
    """Problems, and with `each_step` every step in the life of a run too."""
    logging.basicConfig(level=logging.WARNING, format=_FORMAT)
    if each_step:
        logging.getLogger("tasks").setLevel(logging.INFO)
