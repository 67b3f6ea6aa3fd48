"""A new process, from its start to its first accepted POST, beside the smallest such app.

Both get one API Gateway event and talk to one stand-in for DynamoDB on loopback, which answers
at once. Neither has compiled code of its own on disk, as in Lambda's zip.
"""

from benchmarks import support  # isort: skip

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from benchmarks.publishing import invented_record
from chalicelib.ops.sandbox.gateway import Gateway
from chalicelib.storage.dynamo import to_dynamo

RUNS = 15
BASELINE = """
import boto3
from chalice import Chalice, Response
from pydantic import BaseModel, Field

app = Chalice(app_name="baseline")
dynamodb = boto3.client("dynamodb")

class Record(BaseModel):
    title: str = Field(alias="dc:title")

@app.route("/api/v1/apc", methods=["POST"])
def create():
    record = Record.model_validate(app.current_request.json_body)
    dynamodb.put_item(TableName="records", Item={"id": {"S": record.title}})
    return Response({}, status_code=201)
"""
INVOKE = """
import json, os, sys, app
os._exit(app.app(json.loads(sys.argv[1]), None)["statusCode"] != 201)
"""
ACCOUNT = {"sk": "operator", "name": "", "organisation": "U", "roles": ["admin"]} | {
    "created_date": "",
    "format": 1,
    "last_number": 1,
}


class InstantDynamoDB(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        self.rfile.read(int(self.headers["Content-Length"]))
        body = json.dumps({"Attributes": to_dynamo(ACCOUNT)}).encode()
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_: object) -> None:
        pass


def start_once(folder: Path, endpoint: str) -> float:
    headers = {"Authorization": "Bearer key", "Content-Type": "application/json"}
    body = json.dumps(invented_record(1)).encode()
    event = Gateway(["/api/v1/apc"], "live").event("POST", "/live/api/v1/apc", headers, body)
    started = time.perf_counter()
    subprocess.run(
        [sys.executable, "-B", "-c", INVOKE, json.dumps(event)],
        cwd=folder,
        env=os.environ | {"AWS_ENDPOINT_URL": endpoint},
        stdout=subprocess.DEVNULL,
        check=True,
    )
    return time.perf_counter() - started


def main() -> None:
    server = ThreadingHTTPServer(("127.0.0.1", 0), InstantDynamoDB)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    endpoint = f"http://127.0.0.1:{server.server_port}"
    with tempfile.TemporaryDirectory() as ours, tempfile.TemporaryDirectory() as baseline:
        uncompiled = shutil.ignore_patterns("__pycache__")
        shutil.copytree(support.ROOT / "chalicelib", Path(ours, "chalicelib"), ignore=uncompiled)
        shutil.copy(support.ROOT / "app.py", ours)
        Path(baseline, "app.py").write_text(BASELINE)
        pairs = [[start_once(Path(f), endpoint) for f in (ours, baseline)] for _ in range(RUNS)]
    own, smallest = (statistics.median(times) for times in zip(*pairs, strict=True))
    print(f"APC Monitor {own * 1000:.0f} ms, one-route app {smallest * 1000:.0f} ms")
    support.report("Cold start / one-route app", own / smallest, at_most=1.5)


if __name__ == "__main__":
    main()
