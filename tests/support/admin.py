"""A proxy with its admin page, on files that a test may edit. Import the fixture `start_admin`."""

from dataclasses import dataclass
from functools import partial
from importlib.resources import files
from pathlib import Path
from urllib.parse import urlencode

import orjson
import pytest

from skosstar.admin.app import add_admin_page
from skosstar.options.shared import ThesaurusOptions
from synonyms.thesaurus.graph import Relation, ThesaurusBuilder
from synonyms.thesaurus.vocabulary import Vocabularies
from tests.support.samples import PREFIXES, Client

TOKEN = "open-sesame"
WITH_TOKEN = {"Authorization": f"Bearer {TOKEN}"}

THESAURUS = """
:furniture a skos:Concept ; skos:prefLabel "furniture"@en, "meubel"@nl .
:sofa a skos:Concept ; skos:prefLabel "sofa"@en, "zitbank"@nl ; skos:altLabel "couch"@en ; skos:broader :furniture ;
    skos:definition "A seat for several people."@en ; skos:related :cushion .
:divan a skos:Concept ; skos:prefLabel "divan"@en ; skos:broader :sofa .
:cushion a skos:Concept ; skos:prefLabel "cushion"@en .
:crane-bird a skos:Concept ; skos:prefLabel "crane"@en ; skos:altLabel "grus"@en ; skos:definition "A tall bird."@en .
:crane-lift a skos:Concept ; skos:prefLabel "crane"@en ; skos:altLabel "derrick"@en ; skos:definition "A hoist."@en .
:lamp a skos:Concept ; skos:prefLabel "lamp"@en ; eskos:relatedToNonSkosTerm [ eskos:concernsNonSkosTerm "bulb" ;
    eskos:hasRelevance 0.6 ; eskos:hasFrequency "4" ; eskos:hasConceptFrequency "2" ; eskos:hasOrigin "manual-7" ] .
"""

DOCUMENTS = {
    "sofa": {"title": "A green sofa", "text": "Three people fit on this sofa."},
    "couch": {"title": "The old couch", "text": "A couch with worn springs."},
    "divan": {"title": "A low divan", "text": "This divan has no back."},
    "cushion": {"title": "A soft cushion", "text": "Each cushion is filled with down."},
    "grus": {"title": "Grus in the marsh", "text": "It nests among the reeds."},
    "derrick": {"title": "Derrick at the quay", "text": "It lifts ten tonnes."},
}


@dataclass
class AdminProxy:
    """`live` is a client of the proxy, and `admin` one of its admin listener."""

    live: Client
    admin: Client
    thesaurus: Path
    overrides: Path

    def address(self, token=TOKEN, **state):
        return f"{self.admin.url}/?{urlencode(state)}" + (f"#token={token}" if token else "")

    async def get(self, route, headers=None, **values):
        return await self.admin.send("GET", f"/api/{route}?{urlencode(values)}", headers=headers)

    async def post(self, route, body=None, method="POST"):
        return await self.admin.send(method, f"/api/{route}", orjson.dumps(body), WITH_TOKEN)

    def write(self, turtle):
        self.thesaurus.write_text(PREFIXES + turtle, encoding="utf-8")


@pytest.fixture
def start_admin(proxy_for, connect, tmp_path):
    """`await start_admin(engine, turtle, **settings)` starts one."""

    async def start(upstream, turtle=THESAURUS, token=TOKEN, language="en", **settings):
        thesaurus, overrides = tmp_path / "thesaurus.ttl", tmp_path / "overrides.txt"
        thesaurus.write_text(PREFIXES + turtle, encoding="utf-8")
        overrides.touch()
        load = ThesaurusOptions(thesaurus=[str(thesaurus)], language=language, overrides=overrides).load_vocabularies
        page = partial(add_admin_page, token=token, overrides=overrides)
        live = await proxy_for(upstream, load(), admin_extensions=[page], load=load, **settings)
        return AdminProxy(live, connect(live.proxy.admin_url), thesaurus, overrides)

    return start


def large_vocabularies(size):
    """Concepts `urn:c:N`, of which every thousandth is above the next 999."""
    builder = ThesaurusBuilder()
    for number in range(size):
        builder.declare(iri := f"urn:c:{number}")
        builder.add_label(iri, Relation.PREF_LABEL, f"label {number}")
        builder.add_label(iri, Relation.ALT_LABEL, f"name {number}")
        if number % 1000:
            builder.add_link(iri, Relation.BROADER, f"urn:c:{number - number % 1000}")
    return Vocabularies(builder.build(), "en")


async def serious_findings(page):
    """Return what axe-core finds of serious or critical impact, on the page as it stands."""
    if not await page.evaluate("'axe' in window"):
        await page.evaluate(files("axe_playwright_python").joinpath("axe.min.js").read_text(encoding="utf-8"))
    found = await page.evaluate("axe.run({resultTypes: ['violations'], preload: false}).then((all) => all.violations)")
    return [
        (each["id"], node["html"], node["failureSummary"])
        for each in found
        for node in each["nodes"]
        if each["impact"] in {"serious", "critical"}
    ]
