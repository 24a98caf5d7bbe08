"""A set of URLs that is imported on first use.

The API and Django admin take as long to load as the rest of Gafete takes to start, and many plants
never use them.
"""

from django.urls import URLResolver
from django.urls.resolvers import RoutePattern


class LazyInclude(URLResolver):
    def __init__(self, route: str, module: str, namespace: str) -> None:
        super().__init__(RoutePattern(route), module, app_name=namespace, namespace=namespace)

    def _populate(self) -> None:
        """Reversing any name calls this, though a namespace's names are looked up apart."""
