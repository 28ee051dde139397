"""A browser signs in through a real OpenID provider, and with a second factor, under the content policy."""

import subprocess
import sys
from pathlib import Path

import httpx
import pyotp
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.processes import PASSWORD, free_port, wait_for
from tests.services import browser_path
from tests.staff.test_every_page_reads_well import CONTRAST, faults

PEOPLE = {
    "ana": {"preferred_username": "ana", "groups": ["cn=acq,dc=example"]},
    "other": {"preferred_username": "admin", "groups": ["cn=acq,dc=example"]},
}


@pytest.fixture
def provider():
    port = free_port()
    url, program = f"http://127.0.0.1:{port}", Path(sys.executable).with_name("oidc-provider-mock")
    with subprocess.Popen([program, "--host=127.0.0.1", f"--port={port}", "--require-nonce=true"]) as process:
        try:
            for subject, claims in PEOPLE.items():
                address = f"{url}/users/{subject}"
                wait_for(lambda: httpx.put(address, json=claims, trust_env=False), "it answers")  # noqa: B023
            yield url
        finally:
            process.kill()


def test_staff_sign_in_from_campus_or_with_a_second_factor(provider, make_ready_site):
    site = make_ready_site(
        QUIRE_OIDC_ISSUER=provider,
        QUIRE_OIDC_CLIENT_ID="quire",
        QUIRE_OIDC_CLIENT_SECRET="only for tests",
        QUIRE_OIDC_ROLES="cn=acq,dc=example=Selector",
        QUIRE_REQUIRE_SECOND_FACTOR="true",
        no_proxy="*",
    )
    server = site.serve("--only", "web")
    wait_for(server.health, "the server is healthy")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=browser_path(), chromium_sandbox=False)
        page, broken, asked = browser.new_page(base_url=server.url), [], []
        # The provider's page names a style sheet on another host.
        page.route(lambda url: not url.startswith("http://127.0.0.1:"), lambda route: route.abort())
        page.on("console", lambda said: "Content Security Policy" in said.text and broken.append(said.text))
        page.on("pageerror", broken.append)
        page.on("request", lambda request: asked.append(request.url))

        def sees(text):
            expect(page.locator("body")).to_contain_text(text, timeout=60_000)

        def press(name, role="button"):
            with page.expect_navigation():
                page.get_by_role(role, name=name).first.click()

        def start(address="/admin/"):
            page.context.clear_cookies()
            page.goto(address)

        def from_campus(subject):
            start("/admin/orders/purchaseorder/")
            press("campus account", "link")
            page.get_by_placeholder("sub").fill(subject)
            press("Authorize")

        def with_password():
            start()
            page.get_by_label("Username").fill("admin")
            page.get_by_label("Password").fill(PASSWORD)
            press("Log in")

        def give(code):
            page.get_by_label("Code *").fill(code)
            press("Log in")

        def is_accessible():
            page.add_style_tag(content="* { transition: none !important }")
            assert faults(page) == []
            page.evaluate("document.documentElement.classList.add('dark')")
            assert faults(page, CONTRAST) == []

        from_campus("ana")
        assert page.url == f"{server.url}/admin/orders/purchaseorder/"
        assert page.goto("/admin/accounts/user/").status == 403
        start(next(url for url in asked if "/campus/done/?" in url))
        sees("did not succeed")
        from_campus("other")
        sees("another account named admin")
        is_accessible()

        with_password()
        app = pyotp.TOTP(page.locator("#key").inner_text().replace(" ", ""))
        assert page.get_by_alt_text("QR code").evaluate("image => image.naturalWidth")
        is_accessible()
        give(code := app.now())
        is_accessible()
        recovery = page.locator("#recovery-codes code").all_inner_texts()
        with_password()
        give(code)
        sees("wrong, or has been used")
        is_accessible()
        give(recovery[0])
        sees("Dashboard")
        page.goto("/admin/sign-in/")
        page.get_by_label("Name *").fill("Nightly report")
        press("Make")
        is_accessible()
        page.get_by_label("Code *").fill(recovery[1])
        press("Remove")
        press("Add")
        sees("Your password")
        is_accessible()

        for address in (
            "sign-in",
            "orders/purchaseorder/add",
            "accounts/user",
            "password_change",
            "../api-docs#",
        ):
            assert page.goto(f"/admin/{address}/").ok
        assert broken == []
        page.goto("/admin/")
        with page.expect_console_message(lambda said: "Content Security Policy" in said.text):
            page.evaluate("document.body.insertAdjacentHTML('beforeend', '<img src=data:, onerror=ran=1>')")
        assert page.evaluate("window.ran") is None
        browser.close()
