"""Lists what a skosstar offers to scripts, by using it from outside: options, routes, metrics and JSON keys."""

import asyncio
import json
import re
import subprocess
import sys

from prometheus_client.parser import text_string_to_metric_families

from tests.support.admin import DOCUMENTS, THESAURUS, TOKEN, WITH_TOKEN
from tests.support.samples import PREFIXES, make_index, multi_match
from tests.support.serving import serving

_OPTIONS = """
from skosstar.cli import all_commands, main
for command in all_commands():
    print("command", command.name)
    for key, field in command.fields.items():
        print("setting", command.name, key)
        if not field.is_required():
            print("optional", command.name, key)
    main([command.name, "--help"])
"""
_KEYED_BY_DATA = {"dsl", "emphasis", "word_weights"}
_READING = [
    "status",
    "choices",
    "indices",
    "search?q=sofa+crane&index={index}&fields=title,text&profile=balanced&weights=related:0.2&language=en&size=5",
    "concepts?q=sofa&offset=0&size=5",
    "concept?iri=http://example.org/sofa",
    "concept?iri=http://example.org/lamp",
    "concept?iri=http://example.org/absent",
    "findings",
    "overrides",
    "rules?index={index}",
    "publish",
    "suggestions",
]
_PARAMETERS = [
    "skosstar=off",
    "skosstar=balanced",
    "skosstar=deep&skosstar_details=context&skosstar_context=http://example.org/furniture",
    "skosstar=thesis&constant=1&matchcount=2&original=1",
    "dbg",
    "skosstar_details=terms,senses,hits",
    "skosstar_senses=crane-bird:1&skosstar_weights=sofa:0.5&skosstar_language=en&skosstar_vocabulary=team",
]


async def skosstar(*arguments):
    """Run the skosstar of the working directory."""
    command = [sys.executable, "-m", "skosstar", *map(str, arguments)]
    return await asyncio.to_thread(subprocess.run, command, capture_output=True, text=True)


def options():
    output = subprocess.check_output([sys.executable, "-c", _OPTIONS], text=True)
    for line in output.splitlines():
        if match := re.fullmatch(r"(command|setting|optional) (\w+)( \w+)?", line):
            command = match[2]
            yield line
        elif match := re.match(r"  (--[\w-]+(?: / --[\w-]+)?)", line):
            yield from (f"flag {command} {flag}" for flag in match[1].split(" / "))


def keys(value, path):
    if isinstance(value, list):
        for item in value:
            yield from keys(item, path)
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            if key not in _KEYED_BY_DATA:
                yield from keys(inner, f"{path}.{key}")


async def observed(engine, connect, folder):
    """Return a line for each thing on offer."""
    thesaurus = folder / "thesaurus.ttl"
    thesaurus.write_text(PREFIXES + THESAURUS)
    lines = [*options(), *[line async for line in _of_commands(engine, thesaurus, folder)]]
    return {*lines, *[line async for line in _of_serve(engine, connect, thesaurus, folder)]}


async def _of_commands(engine, thesaurus, folder):
    (folder / "corpus.jsonl").write_text("".join(json.dumps({"_id": k} | v) + "\n" for k, v in DOCUMENTS.items()))
    (folder / "queries.jsonl").write_text('{"_id": "1", "text": "sofa"}\n{"_id": "2", "text": "crane"}\n')
    (folder / "qrels.tsv").write_text("query-id\tcorpus-id\tscore\n1\tcouch\t1\n2\tgrus\t1\n")
    source = ["--thesaurus", thesaurus, "--language", "en"]
    for command, *arguments in (
        ["expand", *source, "sofa crane lamp"],
        ["check", *source],
        ["evaluate", "--upstream", engine.url, "--collection", folder, "--language", "en"],
    ):
        run = await skosstar(command, *arguments, "--json")
        yield f"status {command} {run.returncode}"
        for line in keys(json.loads(run.stdout), f"json {command} "):
            yield line
    yield f"status mistake {(await skosstar('check', '--thesaurus', folder / 'absent.ttl')).returncode}"
    await skosstar("export", *source, "--engine-version=8.19", "--fields=a", "--tag-fields=b", "--out", folder / "out")
    for path in (folder / "out").iterdir():
        yield f"file export {path.name}"


async def _of_serve(engine, connect, thesaurus, folder):
    index, overrides = await make_index(engine, DOCUMENTS), folder / "overrides.txt"
    overrides.write_text("block bulb for cushion\n")
    more = ["--overrides", overrides, "--admin-token", TOKEN, "--vocabulary", f"team={thesaurus}", "--language=en"]
    async with serving("--upstream", engine.url, "--thesaurus", thesaurus, *more) as served:
        live, admin = connect(served.url), connect(served.admin_url)
        for parameters in _PARAMETERS:
            response = await live.search(index, multi_match("sofa crane"), f"?{parameters}")
            yield f"search {parameters} {response.status}"
            for line in keys(response.json.get("skosstar"), "json skosstar "):
                yield line
        block = {"action": "block", "term": "divan"}
        for method, target, body in [
            *(("GET", target, None) for target in ("/", "/healthz", "/readyz", "/api/export")),
            *(("GET", f"/api/{route}", None) for route in _READING),
            ("POST", "/api/reload", None),
            ("POST", "/api/overrides", block),
            ("DELETE", "/api/overrides", block),
            ("POST", "/api/collection", {"index": index, "marks": {"sofa": {"couch": True}}}),
            ("POST", "/api/publish", {"index": index, "fingerprint": "another"}),
            ("POST", "/api/suggestions", {}),
        ]:
            response = await admin.send(method, target.format(index=index), body, WITH_TOKEN)
            yield f"route {method} {target} {response.status}"
            if "json" in response.headers["Content-Type"]:
                for line in keys(response.json, f"json {target.partition('?')[0]} "):
                    yield line
        for family in text_string_to_metric_families((await admin.send("GET", "/metrics")).body.decode()):
            yield f"metric {family.name} {family.type}"
            for name in {name for sample in family.samples for name in sample.labels}:
                yield f"label {family.name} {name}"
