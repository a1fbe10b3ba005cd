"""Git addresses and refs, in a grammar so narrow that git cannot read them another way."""

import re
from dataclasses import dataclass, field
from urllib.parse import unquote

from segseek.errors import InvalidInputError

_SCHEMES = ("https", "http", "ssh", "git", "file")
_MAX_URL = 4096
_HOST = r"(?P<host>[A-Za-z0-9_][A-Za-z0-9_.-]*|\[[0-9A-Fa-f:.]+\])"
_URL = re.compile(
    rf"(?:(?P<login>[A-Za-z0-9_.~%!$&'()*+,;=:-]+)@)?(?:{_HOST}(?::(?P<port>[0-9]{{1,5}}))?)?(?P<path>/.*)"
)
_SCP_LIKE = re.compile(rf"(?P<login>[^@/:]+)@{_HOST}:(?P<path>.+)")
_LOOKS_REMOTE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*(?:://|::)|[^@/]+@[^/:]*:")
_SSH_USER = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.+-]*")
# Git looks for `@[` in the whole decoded address when it picks the host.
_ODD_PATH = re.compile(r"[\\?#\[\]]|(?:^|/)(?:-|\.\.(?:/|$))")
_ODD_REF = re.compile(r"[ ~^:?*\[\\]|\.\.|@\{|//|^[-+/]|[/.]$|(?:^|/)\.|\.lock(?:/|$)|^@$")


@dataclass(frozen=True, slots=True)
class GitUrl:
    """`public` is safe to store and log. `login` is the user name and password taken out of it."""

    scheme: str
    host: str
    port: int | None
    path: str
    public: str
    login: tuple[str, str] | None = field(default=None, repr=False)

    @property
    def secret(self) -> bool:
        return self.login is not None

    @property
    def name(self) -> str:
        return unquote(self.project.rpartition("/")[2]) or self.host

    @property
    def project(self) -> str:
        return self.path.rstrip("/").removesuffix(".git").strip("/")


def is_git_url(source: str) -> bool:
    """Whether it is meant as an address, not a folder. `parse_git_url` says whether it is a sound one."""
    return _LOOKS_REMOTE.match(source) is not None


def parse_git_url(source: str) -> GitUrl:
    if len(source) > _MAX_URL or not source.isprintable() or not unquote(source).isprintable():
        raise _refusal("it is too long or holds a control character")
    scheme, slashes, rest = source.partition("://")
    scheme = scheme.lower() if slashes else "ssh"
    if scheme not in _SCHEMES or (not slashes and "@" not in source):
        raise _refusal(f"only {', '.join(_SCHEMES)} and user@host:path are supported")
    match = _URL.fullmatch(rest) if slashes else _SCP_LIKE.fullmatch(source)
    if match is None:
        raise _refusal("it needs a plain host and a path, and any password must be percent-encoded")

    host, path, login = (match["host"] or "").lower(), match["path"], match["login"]
    port = int(match["port"]) if slashes and match["port"] else None
    if bool(host) == (scheme == "file"):
        raise _refusal("a file URL has no host, and every other kind needs one")
    if port is not None and not 0 < port < 65536:
        raise _refusal("its port is out of range")
    if _ODD_PATH.search(unquote(path)) or path.startswith(":") or not path.strip("/"):
        raise _refusal("its path is empty, or has a leading dash, '..', a query, a bracket or a backslash")
    # An unescaped slash in a password moves the rest of it into the path.
    if scheme != "file" and "@" in path:
        raise _refusal("an @ in its path, or a slash in its password, must be percent-encoded")

    address, credentials = f"{host}:{port}" if port else host, None
    if login and scheme in ("http", "https"):
        # A lone user name may well be a token.
        user, _, password = login.partition(":")
        credentials = (unquote(user), unquote(password))
    elif login:
        if scheme != "ssh" or not _SSH_USER.fullmatch(login):
            raise _refusal("only http and https take a password, and ssh takes a plain user name")
        address = f"{login}@{address}"
    public = f"{scheme}://{address}{path}" if slashes else f"{address}:{path}"
    return GitUrl(scheme, host, port, path, public, credentials)


def check_ref(ref: str) -> None:
    if not 0 < len(ref) <= 255 or not ref.isprintable() or _ODD_REF.search(ref):
        raise InvalidInputError(f"{ref[:255]!r} is not the name of a branch, a tag or a commit.", "ref")


def _refusal(cause: str) -> InvalidInputError:
    # Never quotes the address: where the secret lies in a malformed one is anyone's guess.
    return InvalidInputError(f"Cannot use this git URL: {cause}.", "source")
