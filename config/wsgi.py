import os

import django
from django.urls import reverse

from config.web.hosts import Handler

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
django.setup(set_prefix=False)
application = Handler()
# This loads the pages' views, so that a broken one stops the start and not a request.
reverse("login")
