"""Files and a small web server for the tests of sources."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from synonyms.errors import UserError
from synonyms.expansion.profiles import BALANCED
from synonyms.expansion.walk import expand
from synonyms.sources import load_thesaurus
from synonyms.sources.settings import settings_by_source
from synonyms.thesaurus.vocabulary import Vocabularies


def load(*sources, column=None, **read):
    """`read` and `column` are as the flags of those names."""
    names = [str(source) for source in sources]
    return load_thesaurus(names, settings_by_source(names, read, column or {}), cache=False)


def refusal(*sources, **settings):
    with pytest.raises(UserError) as caught:
        load(*sources, **settings)
    return str(caught.value)


def write(folder, name, content):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def facts(thesaurus):
    """Return the graph by names rather than IRIs: {"dijk altLabel wal", "dijk broader waterkering"}."""
    name = [concept.name("nl") for concept in thesaurus.concepts]
    return {
        f"{name[index]} {relation} {value}"
        for index, concept in enumerate(thesaurus.concepts)
        for relation, value in (
            *((label.kind, label.text) for label in concept.labels if label.text != name[index]),
            *((link.relation, name[link.target]) for link in concept.links),
        )
    }


def finder(thesaurus):
    """Return a function that gives the substitutes of a text, in lower case, each with its relation."""
    vocabulary = Vocabularies(thesaurus).inferred

    def gives(text):
        spans = expand(text, vocabulary, BALANCED).spans
        return {each.term.lower(): str(each.relation) for span in spans for each in span.substitutes}

    return gives


def skipped(thesaurus):
    return {item["what"]: item["count"] for reading in thesaurus.readings for item in reading["skipped"]}


@contextmanager
def serving(answer):
    """Serve on loopback. `answer(path, parameters, headers)` gives a body, or a status, headers and a body."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            url = urlsplit(self.path)
            form = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
            reply = answer(url.path, dict(parse_qsl(url.query or form)), self.headers)
            status, headers, body = reply if isinstance(reply, tuple) else (200, {}, reply)
            self.send_response(status)
            for name, value in {"Content-Length": len(body), **headers}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

        def do_POST(self):
            self.do_GET()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
