"""Django settings. Everything an operator can change comes from the environment.

Importing this starts nothing and writes nothing; `config.cli` does both.
"""

import logging
import os
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import django_stubs_ext
from corsheaders.defaults import default_headers
from django.core.exceptions import ImproperlyConfigured

from config import data_folder
from config.environment import Environment
from config.postgres import Cluster

django_stubs_ext.monkeypatch()
env = Environment()

# The library

QUIRE_TENANT = env.str("QUIRE_TENANT", default="diku")
if not re.fullmatch(r"[a-z][a-z0-9_]{0,30}", QUIRE_TENANT):
    raise ImproperlyConfigured("QUIRE_TENANT must be 1 to 31 of a-z, 0-9 and _, starting with a letter.")
QUIRE_LOAD_REFERENCE = env.bool("QUIRE_LOAD_REFERENCE", default=True)
QUIRE_LINES_KEY = env.str("QUIRE_LINES_KEY", default="poLines")
QUIRE_SEARCH_TIMEOUT = env.float("QUIRE_SEARCH_TIMEOUT", default=30)
if not 0 <= QUIRE_SEARCH_TIMEOUT <= 2_000_000:  # PostgreSQL takes up to 2**31 milliseconds.
    raise ImproperlyConfigured("QUIRE_SEARCH_TIMEOUT must be from 0, for no limit, to 2000000 seconds.")
QUIRE_OLD_RATES_DAYS = env.int("QUIRE_OLD_RATES_DAYS", default=45)
QUIRE_ADMIN_PASSWORD = env.str("QUIRE_ADMIN_PASSWORD", default="")

USE_TZ = True
TIME_ZONE = "UTC"

INSTALLED_APPS = [
    "config",
    "config.move_in",
    "config.clients",
    "config.reports",
    "config.sheets",
    "receiving",
    "receiving.batch",
    "receiving.catalogues",
    "receiving.serials",
    "orders",
    "orders.invoice_import",
    "orders.marc_import",
    "orders.responses",
    "orders.sending",
    "orders.vendor_systems",
    "inventory_bridge",
    "inventory_bridge.circulation",
    "inventory_bridge.sources",
    "finance_bridge",
    "finance_bridge.invoices",
    "finance_bridge.payables",
    "finance_bridge.rollover",
    "finance_bridge.vendors",
    "acqunits",
    "core",
    "core.accounts",
    "core.audit",
    "core.controls",
    "core.locale",
    "core.notes",
    "core.tags",
    "core.exchanges",
    "core.files",
    "core.jobs",
    "core.outbox",
    "unfold.apps.BasicAppConfig",
    "config._staff.apps.StaffConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "drf_spectacular_sidecar",
]

# Processes

QUIRE_WEB_PROCESSES = env.count("QUIRE_WEB_PROCESSES", default=min(os.cpu_count() or 1, 4))
QUIRE_WEB_THREADS = env.count("QUIRE_WEB_THREADS", default=4)
QUIRE_WORKER_PROCESSES = env.count("QUIRE_WORKER_PROCESSES", default=3)
QUIRE_CONNECTIONS_NEEDED = QUIRE_WEB_PROCESSES * (QUIRE_WEB_THREADS + 3) + 4 * (QUIRE_WORKER_PROCESSES + 2)

# The database

QUIRE_DATA_DIR = data_folder.locate()
QUIRE_EMBEDDED_DATABASE = not env.str("DATABASE_URL", default="")
if not QUIRE_EMBEDDED_DATABASE and not re.match(r"\w*(postg|psql|pgsql)[\w.]*://", env.str("DATABASE_URL")):
    raise ImproperlyConfigured("DATABASE_URL must be as in postgres://user:password@host/database.")
_database: dict[str, Any] = (
    Cluster(QUIRE_DATA_DIR).django_settings() if QUIRE_EMBEDDED_DATABASE else env.db("DATABASE_URL")
)
# A server that has vanished from the network is given up within two minutes, even in mid-statement.
_patience = {
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 6,
    "tcp_user_timeout": 120_000,
}
# Only the look-ups of `core._prepared` are ever prepared, once they have recurred this often.
_defaults = {"connect_timeout": 10, "prepare_threshold": 3, **_patience}
_database["OPTIONS"] = _defaults | _database.get("OPTIONS", {})
_database["CONN_HEALTH_CHECKS"] = True
# Short waits give a prompt 503 while the database is away, and a prompt return once it is back.
_pool = {"min_size": 1, "max_size": QUIRE_WEB_THREADS + 1, "timeout": 5, "reconnect_timeout": 3}
_database["OPTIONS"]["pool"] = env.bool("QUIRE_DATABASE_POOL", default=False) and _pool
# What `config.wsgi` puts in its place, since a web process has a pool unless told not to.
QUIRE_WEB_POOL = env.bool("QUIRE_DATABASE_POOL", default=True) and _pool
DATABASES = {"default": _database}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
QUIRE_DISK_RESERVE_MB = env.int("QUIRE_DISK_RESERVE_MB", default=0)

_backups = env.str("QUIRE_BACKUP_DIR", default="")
QUIRE_BACKUP_DIR = _backups and str(Path(_backups).expanduser().resolve())
QUIRE_BACKUPS_KEPT = env.count("QUIRE_BACKUPS_KEPT", default=7)
QUIRE_BACKUP_HOUR = env.int("QUIRE_BACKUP_HOUR", default=2)
if QUIRE_BACKUP_HOUR not in range(24):
    raise ImproperlyConfigured("QUIRE_BACKUP_HOUR must be from 0 to 23.")

# HTTP

DEBUG = False
ROOT_URLCONF = "config.urls"
DATA_UPLOAD_MAX_MEMORY_SIZE = 32 * 1024 * 1024
DATA_UPLOAD_MAX_NUMBER_FIELDS = 17_000  # A staff form may have 1,000 rows of 16 fields.
REST_FRAMEWORK = {"UNAUTHENTICATED_USER": None}

# Sessions, users and messages load on first use, so an API request does not pay for the admin's.
MIDDLEWARE = [
    "config.middleware.observe",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "corsheaders.middleware.CorsMiddleware",
    "config.middleware.content_policy",
    "config.middleware.spare_the_disk",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]

# Security

SECRET_KEY = env.str("QUIRE_SECRET_KEY", default="") or data_folder.read_secret(QUIRE_DATA_DIR)
AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["core.accounts.backends.ThrottledBackend"]
QUIRE_TOKEN_MINUTES = env.count("QUIRE_TOKEN_MINUTES", default=60)
QUIRE_METRICS_TOKEN = env.str("QUIRE_METRICS_TOKEN", default="")
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]", *env.list("QUIRE_ALLOWED_HOSTS", default=[])]

QUIRE_REQUIRE_SECOND_FACTOR = env.bool("QUIRE_REQUIRE_SECOND_FACTOR", default=False)
QUIRE_OIDC_ISSUER = env.str("QUIRE_OIDC_ISSUER", default="")
QUIRE_OIDC_CLIENT_ID = env.str("QUIRE_OIDC_CLIENT_ID", default="")
QUIRE_OIDC_CLIENT_SECRET = env.str("QUIRE_OIDC_CLIENT_SECRET", default="")
QUIRE_OIDC_SCOPES = env.str("QUIRE_OIDC_SCOPES", default="openid profile email")
QUIRE_OIDC_ROLES_CLAIM = env.str("QUIRE_OIDC_ROLES_CLAIM", default="groups")
# Pairs of a group and a role. A group's name may hold commas and equals signs, as a directory's do.
QUIRE_OIDC_ROLES = [
    (group.strip(), role.strip())
    for group, _, role in (
        each.rpartition("=") for each in env.str("QUIRE_OIDC_ROLES", default="").split(";")
    )
    if role.strip()
]
if QUIRE_OIDC_ISSUER and not re.match(
    r"https://|http://(127\.0\.0\.1|localhost)(:\d+)?(/|$)", QUIRE_OIDC_ISSUER
):
    raise ImproperlyConfigured("QUIRE_OIDC_ISSUER must begin with https://.")
if QUIRE_OIDC_ISSUER and not (QUIRE_OIDC_CLIENT_ID and QUIRE_OIDC_ROLES):
    raise ImproperlyConfigured("QUIRE_OIDC_ISSUER needs QUIRE_OIDC_CLIENT_ID and QUIRE_OIDC_ROLES too.")

CORS_ALLOWED_ORIGINS = env.list("QUIRE_CORS_ORIGINS", default=[])
CORS_URLS_REGEX = r"^/(?!admin/)"
CORS_ALLOW_CREDENTIALS = True
CORS_ALLOW_HEADERS = [
    *default_headers,
    "prefer",
    *(f"x-okapi-{name}" for name in ("module-id", "request-id", "tenant", "token")),
    "x-request-id",
]
CORS_EXPOSE_HEADERS = [
    "location",
    "preference-applied",
    "quire-rate-date",
    "quire-warnings",
    "x-okapi-token",
    "x-request-id",
]

QUIRE_BEHIND_TLS_PROXY = env.bool("QUIRE_BEHIND_TLS_PROXY", default=False)
if QUIRE_BEHIND_TLS_PROXY:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^admin/(health|metrics)$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60
# HSTS for subdomains and the preload list binds hosts that are not Quire's, so that is the proxy's to send.
SILENCED_SYSTEM_CHECKS = ["security.W005", "security.W021"]

# The admin

STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True
LOGIN_URL = "admin:login"
LOGIN_REDIRECT_URL = "admin:index"
SESSION_COOKIE_AGE = 12 * 60 * 60
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
UNFOLD: dict[str, Any] = {
    "SITE_TITLE": "Quire",
    "SITE_HEADER": "Quire",
    "SITE_URL": None,
    "SITE_SYMBOL": "menu_book",
    "SITE_FAVICONS": [{"rel": "icon", "type": "image/svg+xml", "href": f"{STATIC_URL}staff/icon.svg"}],
    "COLORS": {
        "primary": {
            shade: f"oklch({lightness}% {chroma} 235)"
            for shade, lightness, chroma in zip(
                ("50", "100", "200", "300", "400", "500", "600", "700", "800", "900", "950"),
                (97, 94, 89, 81, 72, 60, 48, 43, 38, 33, 25),
                (0.01, 0.03, 0.05, 0.08, 0.11, 0.12, 0.11, 0.1, 0.08, 0.07, 0.05),
                strict=True,
            )
        }
    },
    "SHOW_HISTORY": False,
    "STYLES": [f"{STATIC_URL}staff/staff.css", f"{STATIC_URL}quire/site.css"],
    "DASHBOARD_CALLBACK": "config._staff.dashboard.dashboard",
    "SIDEBAR": {"navigation": "core.staff.navigation.menu"},
}

# Background work. A message only says "look at this job": the job's row is what must not be lost.

CELERY_BROKER_URL = env.str("CELERY_BROKER_URL", default="")
QUIRE_EMBEDDED_BROKER = not CELERY_BROKER_URL
# A request does not wait for a broker that is away: the sweeper sends its job later.
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any] = {
    "max_retries": 0,
    "socket_connect_timeout": 2,
    "socket_timeout": 5,  # Redis
    "read_timeout": 5,
    "write_timeout": 5,  # RabbitMQ
}
CELERY_TASK_PUBLISH_RETRY = False
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
if QUIRE_EMBEDDED_BROKER:
    CELERY_BROKER_URL = "pgmq://localhost"  # The transport takes its address from DATABASES.
    CELERY_BROKER_TRANSPORT = "config.broker:Transport"
    CELERY_BROKER_TRANSPORT_OPTIONS |= {"wait_time_seconds": 0, "polling_interval": 0.1}
    # With a polled transport, a worker whose window is full waits two seconds before it reads again.
    CELERY_WORKER_PREFETCH_MULTIPLIER = 32
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_TASK_DEFAULT_QUEUE = f"quire_{QUIRE_TENANT}"
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = False
# Beat keeps no file for a crash to damage. Several beats may run, so each task must be safe to repeat.
CELERY_BEAT_SCHEDULER = "celery.beat:Scheduler"
CELERY_BEAT_SCHEDULE: dict[str, dict[str, Any]] = {
    "sweep jobs": {
        "task": "core.jobs.tasks.sweep",
        "schedule": 5,
        "options": {"expires": 60},
        "last_run_at": datetime.fromtimestamp(0, UTC),  # Long ago, so that the first sweep does not wait.
    },
    "mark late pieces": {"task": "receiving.tasks.mark_late_pieces", "schedule": 3600},
    "predict issues": {"task": "receiving.serials.tasks.predict_issues", "schedule": 3600},
    "forget old jobs": {"task": "core.jobs.tasks.forget_old_jobs", "schedule": 3600},
    "tend request queues": {
        "task": "inventory_bridge.circulation.tasks.tend_request_queues",
        "schedule": 120,
    },
    "send on schedule": {
        "task": "core.exchanges.tasks.run_schedules",
        "schedule": 60,
        "options": {"expires": 60},
    },
    "collect files": {
        "task": "orders.sending.tasks.collect_files",
        "schedule": 3600,
        "options": {"expires": 3600},
    },
    "forget refused events": {"task": "core.outbox.tasks.forget_refused_events", "schedule": 3600},
    "forget old logins": {"task": "core.accounts.tasks.forget_old_logins", "schedule": 3600},
}
if QUIRE_BACKUP_DIR:
    CELERY_BEAT_SCHEDULE["back up"] = {
        "task": "config.tasks.back_up_if_due",
        "schedule": 300,
        "options": {"expires": 300},
        "last_run_at": datetime.fromtimestamp(0, UTC),
    }

# Mail, and other people's servers

QUIRE_EXCHANGE_TIMEOUT = EMAIL_TIMEOUT = env.float("QUIRE_EXCHANGE_TIMEOUT", default=30)
if not QUIRE_EXCHANGE_TIMEOUT > 0:
    raise ImproperlyConfigured("QUIRE_EXCHANGE_TIMEOUT must be more than 0 seconds.")
QUIRE_EXCHANGE_HOSTS = [each.lower() for each in env.list("QUIRE_EXCHANGE_HOSTS", default=[])]
QUIRE_PDF_FONTS = env.list("QUIRE_PDF_FONTS", default=[])
QUIRE_MAIL_FROM = env.str("QUIRE_MAIL_FROM", default="")
EMAIL_HOST = env.str("QUIRE_MAIL_HOST", default="")
_mail_security = env.choice("QUIRE_MAIL_SECURITY", ["STARTTLS", "TLS", "NONE"], default="STARTTLS")
EMAIL_USE_TLS, EMAIL_USE_SSL = _mail_security == "STARTTLS", _mail_security == "TLS"
EMAIL_PORT = env.int("QUIRE_MAIL_PORT", default={"STARTTLS": 587, "TLS": 465, "NONE": 25}[_mail_security])
EMAIL_HOST_USER = env.str("QUIRE_MAIL_USER", default="")
EMAIL_HOST_PASSWORD = env.str("QUIRE_MAIL_PASSWORD", default="")

# Kafka

KAFKA_HOST = env.str("KAFKA_HOST", default="")
KAFKA_ENV = env.str("ENV", default="folio")
KAFKA_REPLICATION_FACTOR = env.int("REPLICATION_FACTOR", default=1)
KAFKA_PARTITIONS = {
    topic: env.int(f"{topic}_PARTITIONS", default=1)
    for topic in (
        "ACQ_ORDER_CHANGED",
        "ACQ_ORDER_LINE_CHANGED",
        "ACQ_PIECE_CHANGED",
        "DI_ORDER_CREATED",
        "DI_ORDER_CREATED_READY_FOR_POST_PROCESSING",
        "DI_PENDING_ORDER_CREATED",
    )
}
# KAFKA_SASL_USERNAME is librdkafka's sasl.username, and so on.
KAFKA_CLIENT: dict[str, Any] = {
    "bootstrap.servers": f"{KAFKA_HOST}:{env.int('KAFKA_PORT', default=9092)}"
} | {
    name.removeprefix("KAFKA_").lower().replace("_", "."): value
    for name, value in os.environ.items()
    if name.startswith(("KAFKA_SECURITY_", "KAFKA_SASL_", "KAFKA_SSL_"))
}
if KAFKA_HOST:
    CELERY_BEAT_SCHEDULE["relay events"] = {
        "task": "core.outbox.tasks.relay",
        "schedule": 1,
        "options": {"expires": 10},
    }

# Logs

_level = env.choice("QUIRE_LOG_LEVEL", list(logging.getLevelNamesMapping()), default="INFO")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "filters": {"request": {"()": "core.logs.RequestIdFilter"}},
    "formatters": {"line": {"format": "%(asctime)s %(levelname)s [%(request_id)s] %(name)s: %(message)s"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "filters": ["request"], "formatter": "line"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "config": {"level": _level},
        "core": {"level": _level},
        # Each request has a line of its own, so Django need not repeat the refusals.
        "django": {"level": "ERROR", "handlers": []},
    },
}
