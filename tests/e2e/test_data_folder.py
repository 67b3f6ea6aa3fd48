import signal
import subprocess

from chalicelib.ops.backup.archive import reading
from chalicelib.ops.backup.data_folder import ARCHIVE
from tests.api.tour import RETURN, succeeded
from tests.e2e.serving import ADMIN_KEY, COMMAND, served
from tests.support import Api, eventually, record


def test_content_and_keys_survive_sigint_sigterm_and_once_saved_a_kill(tmp_path):
    with served("--data", tmp_path, stop=signal.SIGINT) as sandbox:
        library = Api(sandbox, ADMIN_KEY).new_account("Example University")
        second = [*COMMAND, "serve", "--port", "0", "--data", tmp_path]
        assert b"Another sandbox is using" in subprocess.run(second, capture_output=True).stderr
        succeeded(library.post("/apc", record(1, doi="10.5555/1")))

    with served("--data", tmp_path, stop=signal.SIGKILL, admin_key=None) as library.sandbox:
        succeeded(library.post("/apc", record(20, doi="10.5555/2")))

        def is_saved():
            with reading(tmp_path / ARCHIVE) as archive:
                assert archive.counts["register"] == 2

        eventually(is_saved)

    with served("--data", tmp_path, stop=signal.SIGTERM, admin_key=None) as library.sandbox:
        succeeded(library.post("/uploads", data=RETURN.format("3").encode()))

    with served("--data", tmp_path, admin_key=None) as sandbox:

        def adds_up():
            assert Api(sandbox, ADMIN_KEY).read("/stats")["total_gbp"] == 921

        eventually(adds_up)
