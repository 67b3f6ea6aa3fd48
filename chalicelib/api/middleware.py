"""Give every log line its function and request id, and log one line for each HTTP call."""

import logging
import time
from collections.abc import Callable
from typing import Any

from chalice.app import BaseLambdaEvent, Request, Response

from chalicelib import logs

log = logging.getLogger(__name__)


def log_call(request: Request, respond: Callable[[Request], Response]) -> Response:
    request_id, started = request.context.get("requestId", ""), time.perf_counter()
    with logs.invocation("api", request_id):
        response = respond(request)
        # The route's template is logged, never the path or query, which can hold a key.
        facts = {"method": request.method, "route": request.path, "status": response.status_code}
        log.info("call", extra=facts | {"ms": round((time.perf_counter() - started) * 1000)})
    response.headers["X-Request-Id"] = request_id
    return response


def log_event(event: BaseLambdaEvent, handle: Callable[[BaseLambdaEvent], Any]) -> Any:
    function = getattr(event.context, "function_name", "").rpartition("-")[2]
    with logs.invocation(function, getattr(event.context, "aws_request_id", "")):
        return handle(event)
