from chalicelib.api.routing import Access, Route

ROUTES = [
    Route("GET", "/health", "service:health", Access.OPEN),
    Route("GET", "/openapi.json", "service:openapi", Access.OPEN),
]
