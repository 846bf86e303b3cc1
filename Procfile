release: python -m tasks.database
web: gunicorn dashapp.wsgi:application --threads 8 --timeout 120
worker: celery --app tasks.worker worker --loglevel INFO --without-gossip --without-mingle --without-heartbeat
