"""A colleague's browser and a second rig, which reach a shared laptop over TLS."""

import subprocess
import sys
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from bciweb.serving import address
from tests.bciweb.waiting import wait_for
from tests.frontend import steps
from tests.frontend.runs import steps as live
from tests.frontend.steps import button
from tests.lab import Lab


@contextmanager
def rig_as_the_page_says(page, lab):
    program, *words = page.get_by_label("The rig's command").input_value().split()
    words += ["--certificate", lab.data / "tls" / "127.0.0.1.crt", "--data", lab.folder / "room"]
    # Leaving closes its input, which ends it.
    with subprocess.Popen(
        [sys.executable, "-m", program, *words], stdin=subprocess.PIPE, env=lab.env
    ):
        row = page.get_by_role("row", name="Room 2")
        wait_for(lambda: page.goto(page.url) and "Connected" in row.inner_text())
        yield row


@pytest.mark.long
def test_a_rig_pairs_drives_is_revoked_and_pairs_again_to_upload(open_page, tmp_path):
    where = f"{address.HOST}:{address.free_port()}"
    with Lab(options=["--share", where]) as lab:
        assert "SHA-256 fingerprint" in lab.output
        page = open_page(ignore_https_errors=True)
        steps.set_password(page, lab.sign_in_url.replace(lab.url, f"https://{where}"))
        expect(page.get_by_text("Shared", exact=True)).to_be_visible()
        steps.new_study(page)
        rigs = page.context.new_page()
        rigs.on("dialog", lambda question: question.accept())
        rigs.goto(f"https://{where}/rigs/")
        rigs.get_by_label("Name").fill("Room 2")
        button(rigs, "Add a rig").click()

        with rig_as_the_page_says(rigs, lab) as row:
            page.goto(f"https://{where}/studies/1/runs/new/")
            page.get_by_label("Rig", exact=True).select_option(label="Room 2")
            live.start_run(page)
            live.arm(page, "Arm for driving by hand")
            page.keyboard.down("ArrowDown")
            live.expect_moving(page)
            button(row, "Revoke").click()
            expect(row).to_contain_text("Not paired")
            (log,) = lab.folder.glob("room/runs/*/log.jsonl")
            wait_for(lambda: '"stopped"' in log.read_text(encoding="utf-8"))

        button(row, "New code").click()
        with rig_as_the_page_says(rigs, lab):
            wait_for(lambda: not log.exists())
        changes = [one for one in live.download_run(page, tmp_path) if one["kind"] == "safety"]
        assert [one["state"] for one in changes] == ["armed", "stopped"]
        assert "in touch" in changes[-1]["reason"]
        page.context.close()  # or its socket would report that the server has gone
