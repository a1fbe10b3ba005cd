"""`segseek serve`."""

import gc
import signal
import socket
import sys
import threading
from typing import TYPE_CHECKING, Annotated

import typer

from segseek.cli.indexing import describe
from segseek.cli.options import DataDir, ModelName, RerankerName, TrustRemoteCode, open_service
from segseek.cli.terminal import complain
from segseek.errors import InvalidInputError, SegseekError

if TYPE_CHECKING:
    from segseek.facade import Segseek
    from segseek.store.records import Job

_SWITCH_SECONDS = 0.0005


def serve(
    sources: Annotated[
        list[str] | None, typer.Argument(help="Folders or git URLs to index and keep serving.")
    ] = None,
    data_dir: DataDir = None,
    host: Annotated[str | None, typer.Option(help="By default, 127.0.0.1.")] = None,
    port: Annotated[int | None, typer.Option(help="By default, 8000. 0 picks a free one.")] = None,
    model: ModelName = None,
    reranker: RerankerName = None,
    watch: Annotated[bool, typer.Option("--watch", help="Index changes as they happen.")] = False,
    trust_remote_code: TrustRemoteCode = False,
) -> None:
    """Serve /search over HTTP."""
    import uvicorn

    from segseek.api.app import create_app

    # uvicorn raises the signal again once it has drained. As an exception, that lets the index close.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with (
        open_service(
            data_dir=data_dir,
            host=host,
            port=port,
            model=model,
            reranker=reranker,
            watch=watch,
            trust_remote_code=trust_remote_code,
        ) as service,
        _listen(service.settings.host, service.settings.port) as listener,
    ):
        host, port = listener.getsockname()[:2]
        url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        jobs = [service.put_repo(source, refresh=True) for source in sources or []]
        server = uvicorn.Server(uvicorn.Config(create_app(service, jobs), log_level="warning", ws="none"))
        complain(f"Listening on {url}")
        threading.Thread(target=_announce, args=(service, jobs, url), daemon=True).start()
        # What start-up made lives for good, and walking it in each full collection would stall searches.
        gc.freeze()
        # A search gives up the interpreter many times, and each time would wait this long for the writer.
        sys.setswitchinterval(_SWITCH_SECONDS)
        server.run([listener])


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise InvalidInputError(f"Cannot listen on {host} port {port}: {error.strerror}.", "port") from error


def _announce(service: "Segseek", jobs: "list[Job]", url: str) -> None:
    try:
        for job in jobs:
            done = service.wait(job)
            complain(done.notice or describe(service.repo(done.repo)))
        service.warm_up()
    except SegseekError as error:
        complain(str(error))
    else:
        complain(f"Ready. Try: curl '{url}/search?q=retry+with+backoff'")
