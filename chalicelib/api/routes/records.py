from chalicelib.api.routing import Access, Route

ROUTES = [
    Route("POST", "/apc", "submissions:create", Access.CONTRIBUTOR, admits_itself=True),
    Route(
        "DELETE",
        "/apc",
        "submissions:delete_by_identifiers",
        Access.CONTRIBUTOR,
        admits_itself=True,
    ),
    Route("POST", "/bulk/apc", "submissions:create_many", Access.CONTRIBUTOR, admits_itself=True),
    Route("GET", "/apc/{proxy+}", "records:read", Access.READ),
    Route("PUT", "/apc/{proxy+}", "submissions:update", Access.CONTRIBUTOR),
    Route("POST", "/apc/{proxy+}", "submissions:update", Access.CONTRIBUTOR),
    Route("DELETE", "/apc/{proxy+}", "submissions:delete", Access.CONTRIBUTOR),
    Route("GET", "/records/{proxy+}", "records:read_item", Access.READ),
    Route("GET", "/local/{proxy+}", "records:read_local", Access.ACCOUNT),
    Route("GET", "/requests", "requests:list_requests", Access.ACCOUNT),
    Route("GET", "/requests/{id}", "requests:read", Access.ACCOUNT),
    Route("POST", "/requests/{id}/retry", "requests:retry", Access.ADMIN),
]
