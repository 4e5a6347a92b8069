"""Writes a small WordNet database and a Dutch tab file for it."""

from collections import defaultdict

# By name: the English words, the hypernym, and the Dutch words. Senses are in this order.
SYNSETS = {
    "entity": ("entity", None, "entiteit"),
    "object": ("object", "entity", "voorwerp"),
    "building": ("building edifice", "object", "gebouw"),
    "factory": ("plant works", "building", "fabriek"),
    "brewery": ("brewery", "factory", "brouwerij"),
    "flora": ("plant flora", "object", "gewas"),
    "room": ("room", "object", "kamer"),
    "cream": ("cream", "object", "room"),
    "sport": ("sport athletics", "entity", "sport lichaamsbeweging"),
    "transport": ("transport", "entity", "transport vervoer"),
    "hydrant": ("fire_hydrant", "object", "brandkraan"),
    "fire": ("fire", "entity", "vuur"),
    "sofa": ("sofa couch lounge", "object", "canapé"),
    "child": ("child", "entity", "kind"),
    "cycle": ("bicycle", "object", "fiets"),
    "track": ("track", "object", "pad"),
}
_WIDTH = 400  # of a line, so that offsets are known beforehand


def write_wordnet(folder, synsets=SYNSETS, *, moved=0):
    """Return the folder and the tab file. The database lies `moved` bytes from where the tab file has it."""
    database, tab = folder / "wordnet", folder / "wn-data-nld.tab"
    database.mkdir()
    offsets = {name: _WIDTH * number + moved for number, name in enumerate(synsets, 1)}
    data, senses, rows = [" " * (_WIDTH + moved - 1)], defaultdict(list), ["# Test\tnld\t-\t-"]
    for name, (english, parent, dutch) in synsets.items():
        links = [("@", parent)] * bool(parent) + [("~", other) for other in synsets if synsets[other][1] == name]
        words = "".join(f" {word} 0" for word in english.split())
        pointers = "".join(f" {sign} {offsets[other]:08} n 0000" for sign, other in links)
        line = f"{offsets[name]:08} 03 n {len(english.split()):02x}{words} {len(links):03}{pointers} | a {name}"
        data.append(line.ljust(_WIDTH - 1))
        rows += [f"{offsets[name] - moved:08}-n\tnld:lemma\t{word}" for word in dutch.split()]
        for word in english.split():
            senses[word].append(f"{offsets[name]:08}")
    index = [f"{word} n {len(ids)} 0 {len(ids)} 0 {' '.join(ids)}" for word, ids in sorted(senses.items())]
    files = {"data.noun": data, "index.noun": index, "noun.exc": ["children child"]}
    for part in ("noun", "verb", "adj", "adv"):
        for name in (f"data.{part}", f"index.{part}", f"{part}.exc"):
            (database / name).write_text("".join(f"{line}\n" for line in files.get(name, ())))
    tab.write_text("\n".join(rows) + "\n", "utf-8")
    return database, tab
