"""The web application alone, for a WSGI server: `gunicorn dashapp.wsgi:application`."""

from flask import Flask

from tasks.logs import configure_logging
from tasks.numerics import configure_numerics
from tasks.settings import load_settings


def _create() -> Flask:
    configure_logging(each_step=True)
    configure_numerics()
    # Imported late, because NumPy and Numba read their environment on import.
    from dashapp.app import create_app
    from tasks.runs import Runs

    return create_app(Runs(load_settings())).server


application = _create()
