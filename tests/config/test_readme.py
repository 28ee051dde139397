import re
import subprocess

from tests.processes import PASSWORD, ROOT, clean_environment
from tests.sites import with_copy_of


def test_the_walk_through_and_file_commands_work_as_printed_against_the_demo(make_site, demo_folder):
    readme = (ROOT / "README.md").read_text()
    password = re.search(r"QUIRE_ADMIN_PASSWORD=(\S+) make run", readme)[1]
    script, printed = re.search(r"```sh\n(python3 - .*?)```\s*```text\n(.*?)```", readme, re.DOTALL).groups()
    site = with_copy_of(demo_folder, make_site())
    server = site.serve("--demo")
    orders = server.log_in().get("/orders/composite-orders").json()["purchaseOrders"]
    assert {order["workflowStatus"] for order in orders} == {"Pending", "Open", "Closed"}

    script = script.replace("http://127.0.0.1:8000", server.url).replace(password, PASSWORD)
    done = subprocess.run(
        ["sh", "-c", script], env=clean_environment(no_proxy="*"), capture_output=True, text=True
    )

    assert (done.stdout, done.stderr) == (printed, "")

    (site.folder / "samples").symlink_to(ROOT / "samples")
    commands = re.findall(r"^\.venv/bin/quire (.*)", readme, re.MULTILINE)
    assert commands[-1] == "verify"
    for command in commands:
        site.run(*command.split())


def test_every_link_in_the_manual_leads_to_a_file():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
