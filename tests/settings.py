from config.settings import *  # noqa: F403
from config.settings import LOGGING

SECRET_KEY = "only for tests"
ALLOWED_HOSTS = ["testserver", "127.0.0.1", "localhost"]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Otherwise each test client would list every static file as it starts.
WHITENOISE_AUTOREFRESH = True
LOGGING["loggers"]["config.requests"] = {"level": "WARNING"}

# Tests that are about a worker or Kafka start real ones.
CELERY_BROKER_URL = "memory://"
CELERY_BROKER_TRANSPORT = "memory"
KAFKA_HOST = ""
# No test reaches beyond this machine, whatever address it makes up.
QUIRE_EXCHANGE_HOSTS = ["127.0.0.1"]
EMAIL_HOST = ""
# The shipped reference rates age with the calendar.
QUIRE_OLD_RATES_DAYS = 36_500
