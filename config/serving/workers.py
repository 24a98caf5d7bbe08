"""Several web processes under gunicorn, as a child of `serve`, which opened the socket."""

import gc
import sys
from collections.abc import Iterable
from tempfile import SpooledTemporaryFile
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.urls import reverse
from django.utils.module_loading import import_string
from gunicorn.app.base import BaseApplication

from config.serving.children import STOP_PATIENCE_SECONDS, die_with_parent
from config.web.limits import MEGABYTE, largest_body

THREADS = 8
# As waitress does: past this, a body is not worth reading to its end just to refuse it.
_LONGEST_READ = 1024 * MEGABYTE


class Workers(BaseApplication):
    def __init__(self, descriptor: int, count: int) -> None:
        self.options: dict[str, Any] = {
            "bind": f"fd://{descriptor}",
            "workers": count,
            "threads": THREADS,
            "preload_app": True,
            "graceful_timeout": STOP_PATIENCE_SECONDS - 2,
            "loglevel": "warning",
            "limit_request_line": 8190,
            "control_socket_disable": True,
            # GAFETE_TRUSTED_PROXIES alone decides whose forwarded headers count.
            "forwarded_allow_ips": "",
            "secure_scheme_headers": {},
        }
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)

    def load(self) -> WSGIApplication:
        application = _with_whole_bodies(import_string("config.wsgi.application"))
        reverse("api:docs")  # Loads the API too, so that the workers share it.
        gc.freeze()  # The collector would write to every shared page, and so copy it.
        return application


def _with_whole_bodies(application: WSGIApplication) -> WSGIApplication:
    """Django takes a chunked body for an empty one, and a browser that is still sending an
    oversized one would show a broken connection in place of the refusal."""

    def measured(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        limit, declared = largest_body(environ["PATH_INFO"]), int(environ.get("CONTENT_LENGTH", 0))
        if "HTTP_TRANSFER_ENCODING" not in environ and not limit < declared <= _LONGEST_READ:
            return application(environ, start_response)
        with SpooledTemporaryFile(MEGABYTE) as body:
            length = 0
            while length <= _LONGEST_READ and (piece := environ["wsgi.input"].read(64 * 1024)):
                length += len(piece)
                if length <= limit:
                    body.write(piece)
            body.seek(0)
            environ.update({"wsgi.input": body, "CONTENT_LENGTH": str(length)})
            return application(environ, start_response)

    return measured


if __name__ == "__main__":
    die_with_parent()
    Workers(*map(int, sys.argv[1:])).run()
