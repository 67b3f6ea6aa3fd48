from chalicelib.api.routing import Route

ROUTES: list[Route] = []
