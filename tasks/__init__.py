"""The service behind the pages: the life of a run, its database, its cache and the Celery worker."""
