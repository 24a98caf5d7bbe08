import os

import django
from django.urls import get_resolver

from config.web.hosts import Handler

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
django.setup(set_prefix=False)
application = Handler()
# Loading the views now spares the first visitor the wait, and lets forked workers share them.
get_resolver().check()
