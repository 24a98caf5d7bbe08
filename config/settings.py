from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ
import platformdirs
import tzlocal

from config import data_folder

PACKAGE_DIR = Path(__file__).resolve().parent
# A wheel carries the templates and static files inside this package.
ASSETS_DIR = PACKAGE_DIR if (PACKAGE_DIR / "templates").is_dir() else PACKAGE_DIR.parent

env = environ.Env()
if Path(".env").is_file():
    env.read_env(".env")

GAFETE_DATA_DIR = data_folder.prepare(
    Path(env.str("GAFETE_DATA_DIR", "") or platformdirs.user_data_dir("gafete")).expanduser()
)


def _secret(variable: str, file_name: str) -> str:
    return env.str(variable, "") or data_folder.stored_secret(GAFETE_DATA_DIR / file_name)


SECRET_KEY = _secret("GAFETE_SECRET_KEY", "secret.key")
GAFETE_AUDIT_KEY = _secret("GAFETE_AUDIT_KEY", "audit.key")
GAFETE_SETUP_TOKEN = _secret("GAFETE_SETUP_TOKEN", "setup.token")

GAFETE_URL = env.str("GAFETE_URL", "").rstrip("/")
GAFETE_TRUSTED_PROXIES = env.list("GAFETE_TRUSTED_PROXIES", default=[])
GAFETE_LOCKOUT_FAILURES = env.int("GAFETE_LOCKOUT_FAILURES", 5)
GAFETE_LOCKOUT_MINUTES = env.int("GAFETE_LOCKOUT_MINUTES", 0)
GAFETE_LOGIN_FAILURES_PER_ADDRESS = env.int("GAFETE_LOGIN_FAILURES_PER_ADDRESS", 50)
GAFETE_LOGIN_FAILURES_MINUTES = env.int("GAFETE_LOGIN_FAILURES_MINUTES", 5)
GAFETE_LOGIN_FLOOR_MS = env.int("GAFETE_LOGIN_FLOOR_MS", 300)
GAFETE_LOGIN_HOURS = env.int("GAFETE_LOGIN_HOURS", 8)
GAFETE_LOGIN_IDLE_MINUTES = env.int("GAFETE_LOGIN_IDLE_MINUTES", 30)
GAFETE_PASSWORD_MIN_LENGTH = env.int("GAFETE_PASSWORD_MIN_LENGTH", 10)
GAFETE_PASSWORD_MAX_AGE_DAYS = env.int("GAFETE_PASSWORD_MAX_AGE_DAYS", 0)
GAFETE_TEMPORARY_PASSWORD_LENGTH = env.int("GAFETE_TEMPORARY_PASSWORD_LENGTH", 8)
GAFETE_TEMPORARY_PASSWORD_DAYS = env.int("GAFETE_TEMPORARY_PASSWORD_DAYS", 7)
GAFETE_BCRYPT_COST = env.int("GAFETE_BCRYPT_COST", 10)
GAFETE_MFA_MIN_LEVEL = env.int("GAFETE_MFA_MIN_LEVEL", 0)
GAFETE_DELEGATION_DAYS = env.int("GAFETE_DELEGATION_DAYS", 90)
GAFETE_ASSIGNMENT_NEEDS_ACCOUNT = env.bool("GAFETE_ASSIGNMENT_NEEDS_ACCOUNT", True)
GAFETE_AUDIT_LOG = env.str("GAFETE_AUDIT_LOG", "")

DEBUG = env.bool("GAFETE_DEBUG", False)

# Gafete's apps come first so that their commands and templates override Django's.
INSTALLED_APPS = [
    "config",
    "audit",
    "personnel",
    "accounts",
    "operations",
    "django.contrib.admin.apps.SimpleAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "crispy_forms",
    "crispy_bootstrap5",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "django_q",
    "ninja",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "accounts.middleware.LoginMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
]

ROOT_URLCONF = "config.urls"
WSGI_APPLICATION = "config.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "config.templatetags.gafete",
            ],
        },
    }
]
CRISPY_ALLOWED_TEMPLATE_PACKS = CRISPY_TEMPLATE_PACK = "bootstrap5"

STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS_DIR / "static"]
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 3600

_database: dict[str, Any]
if env.str("DATABASE_URL", ""):
    _database = env.db("DATABASE_URL")
else:
    _database = {"ENGINE": "django.db.backends.sqlite3", "NAME": GAFETE_DATA_DIR / "gafete.sqlite3"}
if _database["ENGINE"].endswith("sqlite3"):
    _database["OPTIONS"] = {
        # Take the write lock at the start: upgrading a read lock fails instead of waiting.
        "transaction_mode": "IMMEDIATE",
        "timeout": 120,
        # Without recursive_triggers, INSERT OR REPLACE walks past the audit table's triggers.
        "init_command": (
            "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA recursive_triggers=ON"
        ),
    }
# ATOMIC_REQUESTS stays off: it would roll back the audit entry of a refused act.
DATABASES = {"default": {**_database, "CONN_MAX_AGE": None}}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "accounts.Account"
# The only backend: Django's own would let an absent person sign in.
AUTHENTICATION_BACKENDS = ["accounts.backend.EmploymentBackend"]
PASSWORD_HASHERS = ["accounts.passwords.Hasher"]
LOGIN_URL = "login"
# The cookie holds only the key of a Login row, which is checked on every request.
SESSION_ENGINE = "django.contrib.sessions.backends.signed_cookies"
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
MESSAGE_STORAGE = "django.contrib.messages.storage.cookie.CookieStorage"

_public = urlsplit(GAFETE_URL)
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *filter(None, [_public.hostname])]
CSRF_TRUSTED_ORIGINS = [f"{_public.scheme}://{_public.netloc}"] if GAFETE_URL else []
CSRF_FAILURE_VIEW = "config.web.errors.expired_form"
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _public.scheme == "https"
DATA_UPLOAD_MAX_MEMORY_SIZE = 1024 * 1024
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

LANGUAGE_CODE = "es"
LANGUAGES = [("es", "Español"), ("en", "English")]
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
LOCALE_PATHS = [PACKAGE_DIR / "locale"]
FORMAT_MODULE_PATH = "config.formats"
TIME_ZONE = env.str("GAFETE_TIME_ZONE", "") or tzlocal.get_localzone_name() or "UTC"

Q_CLUSTER = {
    "name": "gafete",
    "orm": "default",
    "workers": 1,
    "poll": 2,
    "timeout": 1800,
    "retry": 1860,
    "max_attempts": 1,
    "catch_up": False,
    "log_level": "WARNING",
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {"django": {"handlers": [], "level": "ERROR"}},
}
