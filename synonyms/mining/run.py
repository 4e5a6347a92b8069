"""Mines a collection, from its documents to links and a lexicon."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import repeat
from pathlib import Path

import numpy as np
from scipy import sparse

from synonyms.mining.compounds import compounds_among
from synonyms.mining.learned import learn_labels
from synonyms.mining.links import LEAST, MOST, Links, Rules, exclusive, find_links
from synonyms.mining.origins import find_origins
from synonyms.mining.passes import Collection, count_collection
from synonyms.mining.spool import Spooled, spool_folder
from synonyms.mining.tally import WordCounts
from synonyms.mining.types import Mined, MiningSettings, Progress, Source
from synonyms.mining.weights import CollectionStats, in_chunks
from synonyms.mining.words import Terms, choose_terms, one_off_entries
from synonyms.text import Language, lower_words
from synonyms.thesaurus.graph import Entry, Lexicon, TermLink
from synonyms.thesaurus.vocabulary import Vocabulary

_TINY = 100  # in fewer documents, a word that most of them have may well be their subject

ByConcept = dict[str, tuple[TermLink, ...]]


def mine_documents(
    source: Source, vocabulary: Vocabulary, settings: MiningSettings | None = None, progress: Progress | None = None
) -> Mined:
    """Return the links, lexicon and abbreviations. Terms mined earlier are ignored, and blocked ones left out.

    This blocks, so call it in a thread or a process of its own. An exception from `progress` ends it cleanly.
    """
    settings, progress = settings or MiningSettings(), progress or (lambda *_: None)
    with spool_folder() as folder:
        collection = count_collection(source, vocabulary, settings, folder, progress)
        counts = collection.words.totals()
        terms = choose_terms(counts, collection.documents, map(Spooled.load, collection.forms), settings.words)
        rules = _rules(vocabulary, terms, collection.documents, settings.terms_per_concept)
        links = _link(collection, counts, terms, rules, folder, progress)
        by_concept = _by_concept(links, terms, vocabulary, collection if settings.detailed else None)
        entries = list(_entries(terms, links, vocabulary))
        if len(terms.entries) < settings.words:
            entries += _rare_compounds(collection, counts, entries, vocabulary)[: settings.words - len(entries)]
        labels, capitals = learn_labels(collection, vocabulary) if settings.abbreviations else ({}, ())
    return Mined(
        vocabulary.language.code,
        _with_pins(by_concept, settings.pins, vocabulary.language),
        Lexicon(collection.documents, tuple(sorted(entries)), capitals),
        labels,
        detailed=settings.detailed,
        skipped=tuple(sorted(collection.skipped)),
        words_read=collection.word_lengths.total,
    )


def _link(
    collection: Collection, counts: WordCounts, terms: Terms, rules: Rules, folder: Path, progress: Progress
) -> Links:
    stats = CollectionStats(counts, terms.keys, collection.word_lengths, collection.concept_lengths)
    chunks = [Spooled(folder, chunk) for chunk in in_chunks(stats.weigh(each.load()) for each in collection.tallies)]
    return find_links(chunks, rules, progress)


def _rules(vocabulary: Vocabulary, terms: Terms, documents: int, per_concept: int) -> Rules:
    key, concepts = vocabulary.language.key, vocabulary.thesaurus.concepts
    keys = vocabulary.keys([entry.word for entry in terms.entries])[0]
    place_of = {each: place for place, each in enumerate(keys)}
    unwanted = [
        (concept.iri, name.plain) for concept, names in zip(concepts, vocabulary.names, strict=True) for name in names
    ]
    barred = terms.common & (documents >= _TINY)
    position = vocabulary.thesaurus.positions()
    pairs = []
    for iri, plain in (*unwanted, *vocabulary.thesaurus.blocked):
        if " " not in plain and (place := place_of.get(key(plain))) is not None:
            if not iri:
                barred[place] = True
            elif iri in position:
                pairs.append((position[iri], place))
    cells = tuple(np.array(pairs, np.int64).reshape(-1, 2).T)
    barred_pairs = sparse.csr_array((np.ones(len(pairs)), cells), shape=(len(concepts), len(terms.keys)))
    needed = terms.common * exclusive(np.array([entry.documents for entry in terms.entries], np.int64))
    return Rules(per_concept, barred, barred_pairs, needed)


def _by_concept(links: Links, terms: Terms, vocabulary: Vocabulary, details: Collection | None) -> ByConcept:
    origins = find_origins(map(Spooled.load, details.tallies), list(links), terms.keys) if details else repeat(())
    found: defaultdict[int, list[TermLink]] = defaultdict(list)
    for ((concept, term), relevance), best in zip(links.items(), origins, strict=False):
        word = terms.entries[term].word
        detailed = [TermLink(word, relevance, x.frequency, x.concept_frequency, x.name) for x in best]
        found[concept] += detailed or [TermLink(word, relevance)]
    return {
        vocabulary.thesaurus.concepts[concept].iri: tuple(
            sorted(own, key=lambda link: (-(link.relevance or 0), link.term))
        )
        for concept, own in found.items()
    }


def _entries(terms: Terms, links: Links, vocabulary: Vocabulary) -> Iterator[Entry]:
    """Yield the lexicon. A word in most documents is left out as boilerplate, unless it is a label or linked."""
    key, linked = vocabulary.language.key, {term for _, term in links}
    labels = {key(name.plain) for names in vocabulary.names for name in names if " " not in name.plain}
    for place, entry in enumerate(terms.entries):
        if not terms.common[place] or place in linked or key(entry.word) in labels:
            yield entry


def _rare_compounds(
    collection: Collection, counts: WordCounts, known: list[Entry], vocabulary: Vocabulary
) -> list[Entry]:
    """Return the compounds that occur once. They are never linked, but a search for a part should find them."""

    def rare() -> Iterator[Entry]:
        return one_off_entries(counts, collection.documents, map(Spooled.load, collection.forms))

    lexicon = {entry.word: entry.documents for entry in known}
    compounds = set(compounds_among((entry.word for entry in rare()), lexicon, vocabulary.language.code))
    return sorted(entry for entry in rare() if entry.word in compounds) if compounds else []


def _with_pins(links: ByConcept, pins: Mapping[str, tuple[TermLink, ...]], language: Language) -> ByConcept:
    for iri, pinned in pins.items():
        keys = {language.key(" ".join(lower_words(link.term))) for link in pinned}
        within = [link._replace(relevance=min(max(link.relevance or 0, LEAST), MOST)) for link in pinned]
        links[iri] = (*within, *(link for link in links.get(iri, ()) if language.key(link.term) not in keys))
    return dict(sorted(links.items()))
