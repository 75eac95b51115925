"""Read a page without a browser."""

import json
from html.parser import HTMLParser


def marks_of(panel, kind="Line"):
    return [mark for mark in panel["marks"] if mark["type"] == kind]


def lines_of(panel):
    """The first line of each series, or else of each label."""
    return {line["series"] or line["label"]: line for line in reversed(marks_of(panel))}


def in_colour(figure):
    return [series for _, _, series, style in figure["legend"] if series and style != figure["grey"]]


class ParsedPage(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.figures, self.files, self.commands, self._words = [], [], {}, [], []
        self._inside, self._name = None, None
        self.feed(path.read_text(encoding="utf-8"))

    @property
    def text(self):
        return " ".join("".join(self._words).split())

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.append(tag)
        self._inside = attributes.get("type") if tag == "script" and attributes else tag
        self._inside = "command" if attributes.get("class") == "command" else self._inside
        self._name = attributes.get("data-name", self._name)
        self._words.append("" if tag in ("i", "sub", "sup") else " ")

    def handle_endtag(self, tag):
        self._inside = None

    def handle_data(self, data):
        if self._inside == "application/json":
            self.figures.append(json.loads(data))
        elif self._inside == "pre":
            self.files[self._name] = data.removeprefix("\n")
        elif self._inside == "command":
            self.commands.append(data)
        elif self._inside not in ("script", "text/plain", "style"):
            self._words.append(data)
