"""A server on loopback: pages, and tiles that are red west of Greenwich, else blue."""

import contextlib
import io
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from PIL import Image


@contextlib.contextmanager
def tile_server():
    """It has `url`, `pages` to fill, and `seen`: the path and Referer of each tile."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if self.path in server.pages:
                return self.answer(200, "text/html", server.pages[self.path].encode())
            if not self.path.endswith(".png") or "missing" in self.path:
                return self.answer(404, "text/plain", b"")
            server.seen.append((self.path, self.headers["Referer"]))
            zoom, x, _ = map(int, self.path.removesuffix(".png").split("/")[-3:])
            content = io.BytesIO()
            colour = "red" if x < 2**zoom / 2 else "blue"
            Image.new("RGB", (256, 256), colour).save(content, "png")
            self.answer(200, "image/png", content.getvalue())

        def answer(self, status, kind, body):
            self.send_response(status)
            self.send_header("Content-Type", kind)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.pages, server.seen = {}, []
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        try:
            yield server
        finally:
            server.shutdown()
