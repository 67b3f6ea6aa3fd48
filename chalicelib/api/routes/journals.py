from chalicelib.api.routing import Access, Route

ROUTES = [
    Route("POST", "/applications", "applications:create", Access.PUBLISHER),
    Route("GET", "/applications", "applications:list_applications", Access.PUBLISHER),
    Route("GET", "/applications/{id}", "applications:read", Access.PUBLISHER),
    Route("PUT", "/applications/{id}", "applications:update", Access.PUBLISHER),
    Route("DELETE", "/applications/{id}", "applications:delete", Access.PUBLISHER),
    Route("POST", "/applications/{id}/status", "applications:decide", Access.ADMIN),
    Route("POST", "/bulk/applications", "applications:create_many", Access.PUBLISHER),
    Route("DELETE", "/bulk/applications", "applications:delete_many", Access.PUBLISHER),
    Route("GET", "/journals/{id}", "journals:read", Access.READ),
    Route("PATCH", "/journals/{id}", "journals:change", Access.ADMIN),
    Route("GET", "/journals/{id}/details", "journals:read_details", Access.READ),
    Route("GET", "/search/journals", "journal_search:journals", Access.READ),
    Route("GET", "/search/journals/{proxy+}", "journal_search:journals_by_path", Access.READ),
    Route("GET", "/search/applications", "journal_search:applications", Access.PUBLISHER),
    Route(
        "GET",
        "/search/applications/{proxy+}",
        "journal_search:applications_by_path",
        Access.PUBLISHER,
    ),
]
