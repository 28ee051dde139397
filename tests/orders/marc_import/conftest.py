import pytest

from tests.core.files.builders import as_binary, run

PROFILE = 'permLocation = "Main stacks"\npermELocation = "Online"\nmaterialType = "book"\n'
PROFILE += "objectCodeRequired = false\n"
DEFAULTS = '\n[defaults]\nvendor = "HARBOR"\nfund = "LAW"\n'


@pytest.fixture
def send(tmp_path, demo_library):
    """Import text, bytes or records, with a default vendor and fund, and give the report."""

    def send(content, *options, settings=""):
        content = content.encode() if isinstance(content, str) else content
        (tmp_path / "sent").write_bytes(content if isinstance(content, bytes) else as_binary(content))
        (tmp_path / "sent.toml").write_text(PROFILE + settings + DEFAULTS)
        return run("import_orders", tmp_path / "sent", "--profile", tmp_path / "sent.toml", *options)[1]

    return send
