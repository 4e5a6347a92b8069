"""Fills an engine, puts a proxy in front of it, and shows the searches."""

from collections.abc import Sequence
from contextlib import AsyncExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from rich.text import Text

from analyzers.analysis.text import text_analysis, text_index
from analyzers.client.address import Address
from analyzers.client.cluster import Cluster
from proxy.listener.binding import Bind
from proxy.runtime import Proxy
from proxy.server import AdminExtension, running_proxy
from proxy.settings import ProxySettings
from skosstar.admin.app import add_admin_page, new_token, page_address
from skosstar.demo.comparison import INDEX, Comparison, Searcher
from skosstar.demo.display import curl_line, side_by_side
from skosstar.demo.examples import find_examples
from skosstar.demo.material import Material
from skosstar.evaluation.documents import Document
from skosstar.evaluation.scratch import add_documents
from skosstar.running import until_stopped
from skosstar.terminal import console
from synonyms.errors import UserError
from synonyms.thesaurus.vocabulary import Vocabularies


async def show(engine: Address, material: Material, preferred: tuple[Bind, Bind], *, stay: bool) -> None:
    """Run the demo. The proxy and the admin page listen on `preferred`, if both ports are free."""
    async with AsyncExitStack() as stack:
        cluster = await stack.enter_async_context(Cluster(engine))
        analysis = text_analysis(material.vocabularies.language)
        await cluster.create_index(INDEX, text_index(cluster.version, analysis, Document._fields))
        await add_documents(cluster, INDEX, material.documents)
        token = new_token()
        # What is blocked on the admin page goes to a temporary file, so the user's own files stay as they are.
        overrides = Path(stack.enter_context(TemporaryDirectory(prefix="skosstar-"))) / "overrides.txt"
        overrides.touch()
        page = partial(add_admin_page, token=token, overrides=overrides)
        settings = _settings(cluster, material, overrides)
        proxy = await _start_proxy(stack, settings, material.vocabularies, preferred, page)
        client = await stack.enter_async_context(Cluster(Address(proxy.url), cluster.version))
        searcher = Searcher(client)
        asked = [await searcher.compare(text) for text in material.queries]
        comparisons = asked or await find_examples(searcher, material.vocabularies.inferred, material.documents)
        _print_searches(comparisons, material)
        if stay:
            _print_invitation(proxy, token, comparisons[0].text if comparisons else "your words")
            await until_stopped()


def _settings(cluster: Cluster, material: Material, overrides: Path) -> ProxySettings:
    sources = material.options.model_copy(update={"language": material.vocabularies.language, "overrides": overrides})
    return ProxySettings(cluster.address, engine_version=cluster.version, load=sources.load_vocabularies)


async def _start_proxy(
    stack: AsyncExitStack,
    on_free_ports: ProxySettings,
    vocabularies: Vocabularies,
    preferred: tuple[Bind, Bind],
    page: AdminExtension,
) -> Proxy:
    try:
        settings = replace(on_free_ports, listen=preferred[0], admin_listen=preferred[1])
        return await stack.enter_async_context(running_proxy(settings, vocabularies, [page]))
    except UserError:
        return await stack.enter_async_context(running_proxy(on_free_ports, vocabularies, [page]))


def _print_searches(comparisons: Sequence[Comparison], material: Material) -> None:
    out, vocabularies = console(), material.vocabularies
    sizes = f"{len(material.documents):,} documents and a thesaurus of {vocabularies.thesaurus.size:,} concepts"
    out.print(f"Searching {sizes}, in '{vocabularies.language}'.")
    if any(comparison.new for comparison in comparisons):
        out.print(Text.assemble("A ", ("+", "green"), " marks a hit that plain search misses; under it is the reason."))
    if not comparisons:
        out.print("No label was found that gains hits. Check --language, or try a search of your own with --query.")
    for comparison in comparisons:
        out.print(side_by_side(comparison, material.documents), width=min(out.width, 110))


def _print_invitation(proxy: Proxy, token: str, text: str) -> None:
    out = console()
    out.print(Text.assemble("\nAdmin page     ", (page_address(proxy, token, text), "bold cyan")), soft_wrap=True)
    out.print(f"Proxy          {proxy.url}")
    out.print(f"Metrics        {proxy.admin_url}/metrics")
    out.print(f"Elasticsearch  {proxy.settings.upstream}")
    out.print("\nTry this in another terminal:\n")
    out.print(Text(curl_line(proxy.url, text), "cyan"), soft_wrap=True)  # a line break would spoil the paste
    out.print("\nWrite ?pretty&skosstar=off for the plain search. Ctrl-C stops the demo.")
