"""Stored files in a real S3 server, and this machine's copies of them."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from bciweb import deployment
from bciweb.benchmarks.harness.servers import S3, S3Master, find_program
from common.errors import InputError
from sessions.imports.adding import add_recording
from sessions.recordings.services import path_of
from sessions.storage import checking
from tests.needs import skip_outside_ci
from tests.sessions.factories import add_eeg, run_jobs
from tests.sessions.storage.damaging import overwrite

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def s3(tmp_path_factory):
    try:
        find_program("weed")
    except InputError as missing:
        skip_outside_ci(missing)
    folder = tmp_path_factory.mktemp("s3")
    master = S3Master(folder / "master")
    server = S3(folder / "server", master)
    try:
        for service in master, server:
            service.start()
            service.await_ready()
        yield server
    finally:
        server.kill()
        master.kill()


@pytest.fixture(autouse=True)
def bucket(s3, settings, store):
    settings.STORAGES = settings.STORAGES | {"default": deployment.storage(s3.variables)}


def test_a_bad_copy_is_fetched_again_and_a_bad_object_is_refused(session, tmp_path):
    run_jobs(row := add_eeg(session, tmp_path))
    content, (file,) = (tmp_path / "run0.fif").read_bytes(), checking.files_of(row)
    overwrite(copy := path_of(row))
    assert path_of(row).read_bytes() == content and row.ready

    # This machine's sound copy does not vouch for the store's.
    default_storage.save(file.path, ContentFile(content[::-1]))
    with pytest.raises(checking.Damaged, match="checksum"):
        checking.check(row)
    assert add_recording(session, [tmp_path / "run0.fif"], name="Again").mended
    row.refresh_from_db()
    assert row.ready and path_of(row).read_bytes() == content

    copy.unlink()
    default_storage.save(file.path, ContentFile(content[::-1]))
    with pytest.raises(checking.Damaged, match="checksum"):
        path_of(row)
    assert not copy.exists()
    default_storage.delete(file.path)
    with pytest.raises(checking.Damaged, match="is missing"):
        path_of(row)


def test_threads_share_the_client_and_no_resource():
    def use(number):
        name = default_storage.save(f"threads/{number}", ContentFile(bytes([number])))
        with default_storage.open(name) as file:
            assert file.read() == bytes([number])
        return default_storage.connection, default_storage.bucket

    with ThreadPoolExecutor(8) as pool:
        resources = [one for pair in pool.map(use, range(16)) for one in pair]
    assert len(set(map(id, resources))) == 32
    assert len({id(one.meta.client) for one in resources}) == 1
