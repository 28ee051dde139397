"""Django settings. Everything an operator can change comes from the environment."""

import django_stubs_ext
import environ

django_stubs_ext.monkeypatch()
env = environ.Env()

QUIRE_TENANT = env.str("QUIRE_TENANT", default="diku")
QUIRE_LOAD_REFERENCE = env.bool("QUIRE_LOAD_REFERENCE", default=True)
QUIRE_LINES_KEY = env.str("QUIRE_LINES_KEY", default="poLines")
QUIRE_SEARCH_TIMEOUT = env.float("QUIRE_SEARCH_TIMEOUT", default=30)
QUIRE_TOKEN_MINUTES = env.int("QUIRE_TOKEN_MINUTES", default=60)

SECRET_KEY = env.str("QUIRE_SECRET_KEY")
DEBUG = False
ALLOWED_HOSTS = env.list("QUIRE_ALLOWED_HOSTS", default=["127.0.0.1", "localhost", "[::1]"])
CORS_ALLOWED_ORIGINS = env.list("QUIRE_CORS_ORIGINS", default=[])

DATABASES = {"default": env.db("DATABASE_URL")}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

INSTALLED_APPS = [
    "config",
    "receiving",
    "orders",
    "inventory_bridge",
    "finance_bridge",
    "finance_bridge.vendors",
    "acqunits",
    "core",
    "core.accounts",
    "core.audit",
    "core.tags",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.postgres",
]
MIDDLEWARE = ["django.middleware.security.SecurityMiddleware"]
ROOT_URLCONF = "config.urls"
AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["core.accounts.backends.ThrottledBackend"]

USE_TZ = True
TIME_ZONE = "UTC"
DATA_UPLOAD_MAX_MEMORY_SIZE = 32 * 1024 * 1024

REST_FRAMEWORK = {"UNAUTHENTICATED_USER": None}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "handlers": {"console": {"class": "logging.StreamHandler"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
}
