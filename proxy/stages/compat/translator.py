"""The stage that decides which requests are in the old dialect, and has those translated.

A request is old when it goes to a migrated index, or when a current engine cannot take it. The path and the headers
show most of that. A body is only read for old forms after the engine refused it, so a valid search is never parsed.
"""

from collections.abc import Callable
from urllib.parse import unquote

from analyzers.client.version import EngineVersion
from analyzers.migration.layout import FORMAT, Layout
from proxy.http.messages import ProxyError, Request, Response, Stage, bad_request
from proxy.stages.compat.documents import Documents
from proxy.stages.compat.indices import Indices
from proxy.stages.compat.inputs import index_of_action, with_flat_inputs
from proxy.stages.compat.routes import Action, Route, find_route
from proxy.stages.compat.searches import Searches
from proxy.stages.compat.wire import (
    NoEquivalentError,
    first_line,
    has_bad_content_type,
    is_cross_site_write,
    is_current_client,
    rerouted,
    whole_body,
)
from proxy.stages.expand import fallback as msearch
from proxy.upstream.metadata import ClusterMetadata
from synonyms.errors import UserError
from synonyms.thesaurus.vocabulary import Vocabularies

_SEARCHES = (Action.SEARCH, Action.COUNT)
_WRONG_KIND = (TypeError, ValueError, AttributeError, LookupError)  # what a number in place of a list ends in
_READS = (*_SEARCHES, Action.SUGGEST, Action.MULTI_SEARCH, Action.SCROLL, Action.MULTI_GET)


class Translator:
    """The stage before the expander, which thus sees only modern requests."""

    def __init__(self, engine: ClusterMetadata, vocabularies: Callable[[], Vocabularies], send: Stage) -> None:
        self._engine, self._send = engine, send
        self._searches = Searches(engine, send)
        self._documents = Documents(self._searches, send)
        self._indices = Indices(engine, send, vocabularies)

    async def __call__(self, request: Request) -> Response:
        route = find_route(request.method, request.path)
        if route is None:
            return await self._send(request)
        if route.action in _SEARCHES and not route.type and not has_bad_content_type(request):
            version = self._engine.known_version
            if version and version.at_least(7) and not (await self._engine.layout(route.indices, request)).is_migrated:
                return await self._modern_first(request, route)
        try:
            return await self._dispatch(request, route)
        except UserError as error:
            raise bad_request(str(error)) from error
        except RecursionError as error:
            raise bad_request("the body is nested too deeply to be translated") from error
        except _WRONG_KIND as error:
            raise bad_request(f"the request has a value of the wrong kind: {error}") from error

    async def _dispatch(self, request: Request, route: Route) -> Response:
        version = await self._engine.version(request)
        if self._engine.known_version is None or (route.action not in _READS and is_cross_site_write(request)):
            return await self._send(request)
        if route.action is Action.CREATE_INDEX:
            return await self._indices.create(request, route, version)
        if not version.at_least(7):
            is_write = route.action in {Action.DOCUMENT, Action.BULK} and version.major == 2
            return await self._send(await with_flat_inputs(request, route, self._engine) if is_write else request)
        has_old_path = bool(route.type) and not version.has_types and not is_current_client(request)
        is_old = has_bad_content_type(request) or has_old_path
        match route.action:
            case Action.SUGGEST:
                await self._layout(request, route.indices, is_old=True)
                return await self._searches.suggest(request, route)
            case Action.SCROLL:
                return await self._searches.scroll(request, route)
            case Action.DELETE_INDEX:
                return await self._indices.delete(request, route)
            case Action.SEARCH | Action.COUNT | Action.MULTI_SEARCH:
                return await self._search(request, route, is_old)
            case Action.BULK | Action.MULTI_GET:
                return await self._many(request, route, version, is_old)
        return await self._one(request, route, version, is_old)

    async def _layout(self, request: Request, index: str, is_old: bool) -> Layout:
        """Return the layout. An absent index is looked up again: another proxy or `migrate` may just have made it."""
        layout = await self._engine.layout(index, request)
        if is_old and layout.absent:
            layout = await self._engine.layout(index, request, anew=True)
        if layout.format > FORMAT:
            raise bad_request("the index was migrated by a newer skosstar than this one")
        return layout

    async def _search(self, request: Request, route: Route, is_old: bool) -> Response:
        is_multi = route.action is Action.MULTI_SEARCH
        index = msearch.index_of(await first_line(request), route.indices) if is_multi else route.indices
        layout = await self._layout(request, index, is_old or bool(route.type))
        if is_old or layout.is_migrated or (route.type and layout.migrated):
            return await (self._searches.multi_search if is_multi else self._searches.search)(request, route)
        return await (self._send(request) if is_multi else self._modern_first(request, route))

    async def _modern_first(self, request: Request, route: Route) -> Response:
        query = request.query
        if not isinstance(request.body, bytes):
            await request.read()
        response = await self._send(request)
        if response.status != 400 or not isinstance(request.body, bytes) or is_current_client(request):
            return response
        request.query = query  # the expander took its parameters out
        await response.read()
        try:
            return await self._searches.search(request, route) if await self._searches.is_old(request) else response
        except NoEquivalentError:
            raise
        except (ProxyError, UserError, RecursionError, *_WRONG_KIND):
            return response  # it is no old search either, so the engine's own error stands

    async def _one(self, request: Request, route: Route, version: EngineVersion, is_old: bool) -> Response:
        if await self._is_typed(request, version, route.name, may_adopt=is_old and request.method in {"PUT", "POST"}):
            translate = self._documents.one if route.action is Action.DOCUMENT else self._indices.put_mapping
            return await translate(request, route)
        if is_old and not version.has_types and route.id and request.method in {"GET", "HEAD"}:
            return await self._send(
                rerouted(request, request.method, route.path_to(f"{route.verb or '_doc'}/{route.id}"), b"")
            )
        return await self._send(
            rerouted(request, request.method, request.path, await whole_body(request)) if is_old else request
        )

    async def _many(self, request: Request, route: Route, version: EngineVersion, is_old: bool) -> Response:
        is_bulk = route.action is Action.BULK
        if not is_old:
            head = await first_line(request) if is_bulk else await request.read() or b""
            if not route.type and b'"_type"' not in head:
                return await self._send(request)
            index = (index_of_action(head) if is_bulk else "") or route.indices
            is_old = not version.has_types and b'"_doc"' not in head and not is_current_client(request)
            if not is_old and not (await self._layout(request, index, True)).migrated:
                return await self._send(request)
        known: dict[str, bool] = {}

        async def is_typed(index: str) -> bool:
            if index not in known:
                known[index] = await self._is_typed(request, version, index, may_adopt=is_old and is_bulk)
            return known[index]

        return await (self._documents.bulk if is_bulk else self._documents.multi_get)(request, route, is_typed)

    async def _is_typed(self, request: Request, version: EngineVersion, index: str, *, may_adopt: bool) -> bool:
        layout = await self._layout(request, index, is_old=True)
        if layout.is_migrated or not may_adopt:
            return layout.is_migrated
        if await self._indices.adopt(request, index):
            return True
        if version.has_types:
            return False  # the engine keeps one type, and refuses any other
        raise bad_request(f"[{unquote(index)}] is not a migrated index, so it cannot keep types apart")
