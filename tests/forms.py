"""Reads a page's form as a browser would, to send it back."""

from html.parser import HTMLParser


class _Fields(HTMLParser):
    def __init__(self):
        super().__init__()
        self.values, self._select, self._textarea = {}, None, None

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        name = attributes.get("name")
        if tag == "input" and name:
            if attributes.get("type") not in ("checkbox", "radio"):
                self.values[name] = attributes.get("value") or ""
            elif "checked" in attributes:
                self.values[name] = attributes.get("value", "on")
        elif tag == "select":
            self._select = name
        elif tag == "option" and ("selected" in attributes or self._select not in self.values):
            self.values[self._select] = attributes["value"]
        elif tag == "textarea":
            self._textarea, self.values[name] = name, ""

    def handle_data(self, text):
        if self._textarea:
            self.values[self._textarea] += text.removeprefix("\n")

    def handle_endtag(self, tag):
        self._textarea = None


def form_data(response, **typed):
    """What the form in the page's main content would post, after typing some values."""
    fields = _Fields()
    fields.feed(response.text.split("<main")[1])
    return fields.values | typed
