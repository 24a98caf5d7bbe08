"""The entry point behind both `manage.py` and the `gafete` script."""

import gc
import os
import sys
from importlib import import_module

from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line


def main() -> None:
    # At the default of 700, starting up and large imports keep stopping to look for garbage.
    gc.set_threshold(100_000)
    try:
        # Django would put a bad setting aside, and fail later with a traceback.
        import_module(os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings"))
        execute_from_command_line(sys.argv)
    except ImproperlyConfigured as error:
        sys.exit(str(error))
