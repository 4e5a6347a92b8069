"""OWL and RDFS classes, OBO, MeSH's XML, and thesauri as tagged text."""

import pytest
from rdflib import Graph

from tests.support.samples import PREFIXES
from tests.support.sources import facts, finder, load, refusal, serving, skipped, write

OBO = r"""format-version: 1.4
import: http://example.org/other.obo

[Term]
id: T:1
name: tree

[Term]
id: T:2
name: oak ! a comment
def: "A \"hard\" wood." [ref:1]
synonym: "quercus" EXACT []
synonym: "holm oak" NARROW []
broad_synonym: "hardwood" []
synonym: "timber" []
is_a: T:1 {source="x"} ! tree
is_a: OTHER:9 ! plant

[Term]
id: T:3
name: acorn
relationship: part_of T:2 ! oak
relationship: eaten_by T:1

[Term]
id: T:4
name: obsolete robur
is_obsolete: true
replaced_by: T:2

[Typedef]
id: part_of
name: part of
"""
SPACES = (
    f"{PREFIXES}@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"
    "@prefix o: <http://purl.obolibrary.org/obo/> .\n"
    "@prefix oio: <http://www.geneontology.org/formats/oboInOwl#> .\n"
)
OWL = f"""{SPACES}
o:BFO_0000050 a owl:ObjectProperty ; rdfs:label "part of" ; skos:prefLabel "part of" .
o:T_1 a owl:Class ; rdfs:label "tree" ; rdfs:subClassOf owl:Thing .
o:T_2 a owl:Class ; rdfs:label "oak" ; o:IAO_0000115 'A "hard" wood.' ; rdfs:subClassOf o:OTHER_9 ;
  oio:hasExactSynonym "quercus" ; oio:hasNarrowSynonym "holm oak" ; oio:hasBroadSynonym "hardwood" ;
  oio:hasRelatedSynonym "timber" ; owl:equivalentClass [ owl:intersectionOf ( o:T_1 [ owl:onProperty :p ] ) ] .
o:T_3 a owl:Class ; rdfs:label "acorn" ;
  rdfs:subClassOf [ owl:onProperty o:BFO_0000050 ; owl:someValuesFrom o:T_2 ], [ owl:onProperty :p ; owl:someValuesFrom o:T_1 ] .
o:T_4 a owl:Class ; rdfs:label "obsolete robur" ; owl:deprecated true ; o:IAO_0100001 "T:2" .
"""  # noqa: E501


def test_obo_keeps_the_scope_of_synonyms_parts_and_replacements(tmp_path):
    thesaurus = load(write(tmp_path, "a", OBO))
    gives = finder(thesaurus)
    assert gives("oak") == {
        "quercus": "altLabel", "holm oak": "narrowMatch", "hardwood": "broadMatch", "timber": "relatedMatch",
        "tree": "broader", "acorn": "hasPart",
    }  # fmt: skip
    assert (thesaurus.size, gives("robur")["oak"], gives("part of")) == (4, "replacedBy", {})
    assert skipped(thesaurus).keys() == {
        "imports, which are never fetched", "relationships other than part_of and has_part", "stanzas other than [Term]"
    }  # fmt: skip


@pytest.mark.parametrize("syntax", ["turtle", "xml", "json-ld"])
def test_owl_gives_the_same_graph_as_obo(tmp_path, syntax):
    owl = write(tmp_path, "a.owl", Graph().parse(data=OWL).serialize(format=syntax))
    assert load(owl) == load(write(tmp_path, "a.obo", OBO))


def test_owl_xml_and_names_in_iris(tmp_path):
    text = """<?xml version="1.0"?><!DOCTYPE Ontology [<!ENTITY ex "http://example.org/t#">]>
    <Ontology xmlns="http://www.w3.org/2002/07/owl#" xml:base="http://example.org/t">
    <Prefix name="ex" IRI="&ex;"/><Declaration><Class IRI="#HolmOak"/></Declaration>
    <Declaration><Class IRI="#Tree"/></Declaration>
    <SubClassOf><Annotation><Literal>a note</Literal></Annotation><Class IRI="#HolmOak"/><Class abbreviatedIRI="ex:Tree"/>
    </SubClassOf><SubClassOf><Class IRI="#C3"/>
    <ObjectSomeValuesFrom><ObjectProperty IRI="#isPartOf"/><Class IRI="#Tree"/></ObjectSomeValuesFrom></SubClassOf>
    <AnnotationAssertion><AnnotationProperty abbreviatedIRI="rdfs:label"/><AbbreviatedIRI>ex:C3</AbbreviatedIRI>
    <Literal xml:lang="nl">blad</Literal></AnnotationAssertion></Ontology>"""  # noqa: E501
    assert facts(load(write(tmp_path, "a.owl", text))) == {"Holm Oak broader Tree", "blad partOf Tree"}


def test_rdfs_classes_are_concepts_but_the_schema_of_a_thesaurus_is_not(tmp_path):
    classes = ':a a rdfs:Class ; rdfs:label "oak" ; rdfs:subClassOf :b . :b a rdfs:Class ; rdfs:label "tree" .'
    assert facts(load(write(tmp_path, "a.ttl", SPACES + classes))) == {"oak broader tree"}
    path = write(tmp_path, "a.ttl", f'{SPACES}{classes} :c a skos:Concept ; skos:prefLabel "fern" .')
    assert (load(path).size, load(path, classes="yes").size) == (1, 3)
    schema = "".join(f':K{n} rdfs:subClassOf skos:Concept ; rdfs:label "kind {n}" .' for n in range(5))
    assert load(path, write(tmp_path, "schema.ttl", SPACES + schema)).size == 1


def record(number, name, tree, terms="", more=""):
    head = f"<DescriptorUI>D{number}</DescriptorUI><DescriptorName><String>{name}</String></DescriptorName>"
    body = f"<TreeNumberList><TreeNumber>{tree}</TreeNumber></TreeNumberList><TermList>{terms}</TermList>"
    return f"<DescriptorRecord>{head}{more}{body}</DescriptorRecord>"


def mesh(records, doctype=""):
    return f'{doctype}<DescriptorRecordSet LanguageCode="eng">{records}</DescriptorRecordSet>'


def test_mesh_has_entry_terms_and_a_tree_and_its_dtd_is_not_fetched(tmp_path):
    terms = '<Term><String>Quercus</String></Term><Term IsPermutedTermYN="Y"><String>Oak, The</String></Term>'
    see = "<SeeRelatedDescriptor><DescriptorReferredTo><DescriptorUI>D{}</DescriptorUI><DescriptorName><String>Other"
    see += "</String></DescriptorName></DescriptorReferredTo></SeeRelatedDescriptor>"
    records = record(1, "Trees", "B01") + record(2, "Oak", "B01.2", terms, see.format(3) + see.format(9))
    asked = []
    with serving(lambda path, *_: asked.append(path) or b"") as url:
        text = mesh(records + record(3, "Elm", "B01.7.1"), f'<!DOCTYPE DescriptorRecordSet SYSTEM "{url}/a.dtd">')
        thesaurus = load(write(tmp_path, "a.xml", text))
    assert facts(thesaurus) == {
        "Oak altLabel Quercus",
        "Oak broader Trees",
        "Oak related Elm",
        "Elm broaderTransitive Trees",
    }
    assert not asked


TAGGED = {"Trees altLabel Timber, standing", "Trees narrower Oaks", "Trees narrower DNA trees", "Oaks broader Trees"}


@pytest.mark.parametrize(
    "text",
    [
        "Trees\n  UF: Timber, standing\n  NT: Oaks\n      DNA trees\n  SC: 12\n\nOaks\n  SN: Big, old\n    BT trees\n"
        "  BT: Trees\n\nDNA trees\n",
        "Trees\n\tNT\tOaks\n\tNT\tDNA trees\nDNA trees\nOaks\n\tBT1 trees\nTimber, standing\n\tUSE\tTrees\n",
        "Trees\nUF Timber, standing\nNT Oaks\nNT DNA trees\n\nDNA trees\n\nOaks\nBT Trees\n",
        "Trees\n  Used For: Timber, standing\n  Narrower Terms: Oaks; DNA trees\n\nOaks\n  Broader Term:\n    Trees\n",
    ],
    ids=range(4),
)
def test_tagged_text_in_several_layouts(tmp_path, text):
    thesaurus = load(write(tmp_path, "a.txt", text))
    assert (thesaurus.size, facts(thesaurus)) == (3, TAGGED)


def test_tagged_text_with_nested_levels_and_references_on_one_line(tmp_path):
    text = "Trees\n  NT Oaks\n      NT Holm oaks\n\nTimber USE Trees\n"
    expected = {"Trees narrower Oaks", "Trees narrowerTransitive Holm oaks", "Trees altLabel Timber"}
    assert facts(load(write(tmp_path, "a.txt", text))) == expected


def test_commas_list_terms_where_the_parts_have_records(tmp_path):
    text = "trees\nNT oak, holm\noak, ash\n\noak\n\nash\nRT oak, trees\n\nfern\n"
    expected = {f"trees narrower {name}" for name in ("oak", "holm oak", "ash")} | {
        "ash related oak",
        "ash related trees",
    }
    assert facts(load(write(tmp_path, "a.txt", text))) == expected


LAUGHS = '<!DOCTYPE r [<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10)) + "]>"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (mesh("&e10;", LAUGHS), "limit of 10000 characters"),
        (mesh("&e;", '<!DOCTYPE r [<!ENTITY e SYSTEM "a.txt">]>'), "never read"),
        (mesh("<a>" * 99), "limit of 64 levels"),
        (mesh(record(1, "Oak", "B"))[:-9], "is it cut short?"),
        (mesh(""), "has no MeSH record"),
        (f'{LAUGHS}<Ontology a="b"><Declaration>&e10;', "limit of 10000 characters"),
        ('<Ontology a="b"><Declaration>' + "<a>" * 99, "limit of 64 levels"),
        ("[Term]\nid: T:1\nname: oak\nfrom here on\nit is a letter", "line 4: a line is not 'tag: value'"),
        ("format-version: 1.2\n", "has no [Term]"),
        ("Prefix(:=<urn:a>)\nOntology(<urn:a>)", "seems to be OWL in functional or Manchester syntax"),
    ],
    ids=range(10),
)
def test_a_file_that_is_broken_or_past_a_limit_is_refused(tmp_path, content, cause):
    assert cause in refusal(write(tmp_path, "a", content))
