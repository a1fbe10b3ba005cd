"""The search page, the API's reference page, and their files."""

from pathlib import Path

from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse

router = APIRouter(include_in_schema=False)

_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_HEADERS = {
    # Trusted types with no policy make the browser refuse any string as markup.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self';"
        " base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
        " require-trusted-types-for 'script'; trusted-types 'none'"
    ),
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


@router.api_route("/static/{name}", methods=["GET", "HEAD"])
def static_file(name: str) -> FileResponse:
    for file in _STATIC.iterdir():
        if file.name == name and file.suffix in _TYPES:
            return FileResponse(file, headers=_HEADERS, media_type=_TYPES[file.suffix])
    raise HTTPException(404)


@router.api_route("/", methods=["GET", "HEAD"])
def search_page() -> FileResponse:
    return static_file("index.html")


@router.api_route("/docs", methods=["GET", "HEAD"])
def reference_page() -> FileResponse:
    return static_file("reference.html")
