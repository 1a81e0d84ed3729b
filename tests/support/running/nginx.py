"""A real nginx on loopback, with the configuration that the manual recommends."""

import contextlib
import shutil
import socket
import subprocess

from support import manual
from support.running.stored_models import eventually
from support.selection import missing

_FRAME = """daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{}}
http {{
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
    {server}
}}"""
_CERTIFY = (
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=gtadb "
    "-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out certificate.pem"
)


@contextlib.contextmanager
def proxy(upstream, folder):
    """Yield the HTTPS address of the `upstream` one. `folder` gets the `certificate.pem`."""
    program = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if not (program and shutil.which("openssl")):
        missing("no nginx or no openssl: install them")
    subprocess.run(["openssl", *_CERTIFY.split()], cwd=folder, check=True, capture_output=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    [server] = (b.text for b in manual.blocks(manual.PAGES["deployment.md"]) if b.kind == "nginx")
    ours = {"listen 443": f"listen 127.0.0.1:{port}", "/etc/ssl/gtadb": str(folder)}
    for theirs, own in (ours | {"http://127.0.0.1:8050": upstream}).items():
        assert theirs in server
        server = server.replace(theirs, own)
    (folder / "nginx.conf").write_text(_FRAME.format(server=server))

    with subprocess.Popen([program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as process:
        try:
            # It writes this file once it listens.
            eventually(lambda: (folder / "nginx.pid").exists() or process.poll() is not None)
            assert process.poll() is None, "nginx did not start"
            yield f"https://127.0.0.1:{port}"
        finally:
            process.terminate()
