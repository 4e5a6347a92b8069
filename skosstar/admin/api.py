"""What every route of the API shares: the running proxy, reading a request, and errors as JSON."""

import logging
from dataclasses import dataclass, replace
from typing import Annotated, Any, TypeVar
from urllib.parse import quote

from aiohttp import ClientError, web
from aiohttp.typedefs import Handler
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from analyzers.client.address import Address
from analyzers.client.cluster import Cluster, ClusterError
from analyzers.client.tls import Tls
from proxy.http.messages import ProxyError
from proxy.json_body import dump
from proxy.runtime import Proxy
from proxy.stages.expand.search import ExpansionConfig
from skosstar.admin.guard import Access, refusal
from synonyms.errors import UserError

log = logging.getLogger(__name__)

Listed = Annotated[list[str], BeforeValidator(lambda text: [part for part in str(text).split(",") if part])]


class RequestModel(BaseModel):
    """The base of a route's parameters, from its query string or its body."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


A = TypeVar("A", bound=RequestModel)


@dataclass(frozen=True)
class Admin:
    """The running proxy, as the admin routes see it."""

    proxy: Proxy
    access: Access

    def config(self, index: str = "") -> ExpansionConfig:
        """Return how live searches of `index` are expanded."""
        planner = self.proxy.expander.planner
        return planner.config_for(quote(index, safe=",*")) if index else planner.config

    def address(self, request: web.Request) -> Address:
        """Return the engine's address, with our credentials and certificate only for a request with the token."""
        address = self.proxy.settings.upstream
        if self.access.trusts(request):
            return address
        return replace(address, authorization=None, tls=Tls(address.tls.ca))

    def cluster(self, request: web.Request) -> Cluster:
        return Cluster(self.address(request), self.proxy.expander.engine.known_version)


ADMIN = web.AppKey("admin", Admin)


def from_query(model: type[A], request: web.Request) -> A:
    """Parse the query string. An empty parameter counts as absent."""
    return model.model_validate({name: value for name, value in request.query.items() if value})


async def from_body(model: type[A], request: web.Request) -> A:
    return model.model_validate_json(await request.read())


def json_response(data: Any, status: int = 200) -> web.Response:
    try:
        return web.Response(body=dump(data), status=status, content_type="application/json")
    except TypeError:  # a lone surrogate in a document, which orjson will not write
        return web.json_response(data, status=status)


@web.middleware
async def errors_as_json(request: web.Request, handler: Handler) -> web.StreamResponse:
    if not request.path.startswith("/api/"):
        return await handler(request)
    try:
        return await handler(request)
    except Exception as error:
        return refusal(*_status_and_message(error, request))


def _status_and_message(error: Exception, request: web.Request) -> tuple[int, str]:
    match error:
        case ValidationError():
            problem = error.errors()[0]
            place = ".".join(map(str, problem["loc"])) or "the body"
            return 400, f"{place}: {problem['msg'].removeprefix('Value error, ')}"
        case ClusterError(status=401 | 403) if _token_would_help(request):
            return 401, "the search engine needs credentials, and skosstar uses its own only with the admin token"
        case ClusterError():
            return error.status if error.status in {400, 404} else 502, str(error)
        case UserError():
            return 400, str(error)
        case ProxyError() | web.HTTPException():
            return error.status, error.reason
        case ClientError():
            return 502, "the search engine sent an incomplete response"
    log.error("an admin request failed", exc_info=error)
    return 500, "skosstar failed; its log has the cause"


def _token_would_help(request: web.Request) -> bool:
    admin = request.app[ADMIN]
    return admin.address(request) != admin.proxy.settings.upstream
