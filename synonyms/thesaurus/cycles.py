"""Finds cycles in the concept hierarchy."""

from collections.abc import Iterator

from synonyms.thesaurus.graph import INVERSE, Relation, Thesaurus

UPWARD = frozenset({Relation.BROADER, Relation.BROADER_TRANSITIVE, Relation.PART_OF, Relation.INSTANCE_OF})
_MAX_CYCLES, _MAX_NAMES = 5, 10  # in warnings


def parents_of(thesaurus: Thesaurus) -> list[list[int]]:
    """Return the parents of each concept, whichever end states the link."""
    parents: list[list[int]] = [[] for _ in thesaurus.concepts]
    for index, concept in enumerate(thesaurus.concepts):
        for relation, target in concept.links:
            if relation in UPWARD:
                parents[index].append(target)
            elif INVERSE.get(relation) in UPWARD:
                parents[target].append(index)
    return parents


def find_cycles(thesaurus: Thesaurus) -> list[list[int]]:
    """Return each group of concepts that are each other's ancestors (Kosaraju's strongly connected components)."""
    parents = parents_of(thesaurus)
    children: list[list[int]] = [[] for _ in parents]
    for child, above in enumerate(parents):
        for parent in above:
            children[parent].append(child)
    seen: set[int] = set()
    order = [node for start in range(len(parents)) for node in _post_order(start, parents, seen)]
    seen.clear()
    groups = (sorted(_post_order(start, children, seen)) for start in reversed(order))
    return sorted(group for group in groups if len(group) > 1 or (group and group[0] in parents[group[0]]))


def cycle_warnings(thesaurus: Thesaurus) -> Iterator[str]:
    """Yield a warning for each of the first few cycles."""
    cycles = find_cycles(thesaurus)
    for cycle in cycles[:_MAX_CYCLES]:
        names = ", ".join(thesaurus.concepts[index].name("en") for index in cycle[:_MAX_NAMES])
        yield f"the hierarchy has a cycle through: {names}{', ...' * (len(cycle) > _MAX_NAMES)}"
    if len(cycles) > _MAX_CYCLES:
        yield f"the hierarchy has {len(cycles) - _MAX_CYCLES} more cycles"


def _post_order(start: int, edges: list[list[int]], seen: set[int]) -> Iterator[int]:
    """Visit depth first without recursion, since a hierarchy can be deeper than Python's stack."""
    if start in seen:
        return
    seen.add(start)
    stack = [(start, iter(edges[start]))]
    while stack:
        following = next((node for node in stack[-1][1] if node not in seen), None)
        if following is None:
            yield stack.pop()[0]
        else:
            seen.add(following)
            stack.append((following, iter(edges[following])))
