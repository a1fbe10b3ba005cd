"""Real git repositories, and a loopback server for them that asks for a password."""

import base64
import os
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from samples import write_files

USER, PASSWORD, TOKEN = "reader", "s3cret/pa ss", "t0ken-alone"


def git(folder, *arguments):
    identity = ["-c", "user.name=Test", "-c", "user.email=test@example.com", "-c", "init.defaultBranch=main"]
    done = subprocess.run(["git", *identity, *arguments], cwd=folder, check=True, capture_output=True)
    return os.fsdecode(done.stdout).removesuffix("\n")


def commit(folder, files):
    write_files(folder, files)
    if not (folder / ".git").exists():
        git(folder, "init")
    git(folder, "add", "--force", "--all")
    git(folder, "commit", "--message", "Change")
    return git(folder, "rev-parse", "HEAD")


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests.append(self.path)
        path, _, query = self.path.partition("?")
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        login = base64.b64decode(self.headers.get("Authorization", "").removeprefix("Basic ")).decode()
        if path.startswith("/stalled"):
            self.rfile.read(1)
            server.hung_up.set()
        elif server.redirect and not path.startswith("/shop.git"):
            self._answer(301, f"Location: {server.redirect}{self.path}\r\n\r\n".encode())
        elif login not in (f"{USER}:{PASSWORD}", f"{TOKEN}:"):
            self._answer(401, b'WWW-Authenticate: Basic realm="git"\r\n\r\n')
        else:
            variables = {
                "PATH": os.environ["PATH"],
                "GIT_PROJECT_ROOT": str(server.root),
                "GIT_HTTP_EXPORT_ALL": "1",
                "GIT_PROTOCOL": self.headers.get("Git-Protocol", ""),
                "REQUEST_METHOD": self.command,
                "PATH_INFO": path,
                "QUERY_STRING": query,
                "CONTENT_TYPE": self.headers.get("Content-Type", ""),
            }
            reply = subprocess.run(["git", "http-backend"], input=body, env=variables, capture_output=True)
            self._answer(404 if reply.stdout.startswith(b"Status: 404") else 200, reply.stdout)

    do_POST = do_GET

    def _answer(self, status, rest):
        self.wfile.write(b"HTTP/1.0 %d -\r\n" % status + rest)


@contextmanager
def serve_git(root):
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.root, server.requests, server.redirect, server.hung_up = root, [], None, threading.Event()
        server.address = f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
