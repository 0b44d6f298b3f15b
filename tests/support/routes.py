import re


def requests_to(app):
    def walk(routes):
        for route in routes:
            inner = getattr(route, "original_router", None)
            yield from walk(inner.routes) if inner else [route]

    return sorted(
        (method, re.sub(r"{.*?}", "1", route.path))
        for route in walk(app.routes)
        for method in getattr(route, "methods", ())
        if method != "HEAD"
    )
