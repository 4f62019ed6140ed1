"""What a failed download says, against servers on this machine."""

import shutil
import ssl
import subprocess

import pytest
from local_server import serving

from goldenspike.remote import geo
from goldenspike.remote.download import Failed, download, write_all


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl, to make a certificate")
def test_a_certificate_error_names_its_cause_and_its_advice_works(tmp_path, monkeypatch):
    make = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=127.0.0.1"
    subprocess.run([*make.split(), "-addext", "subjectAltName=IP:127.0.0.1"], cwd=tmp_path, check=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "cert.pem", tmp_path / "key.pem")
    with serving(monkeypatch, tmp_path, context) as server:
        server.answers["/file"] = [b"content"]
        with pytest.raises(Failed, match=r"self.signed certificate.*REQUESTS_CA_BUNDLE"):
            download(f"{server.base}/file", tmp_path / "file", write_all)
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "cert.pem"))
        download(f"{server.base}/file", tmp_path / "file", write_all)
    assert (tmp_path / "file").read_bytes() == b"content"


def test_missing_counts_do_not_suggest_that_the_series_is_private(tmp_path, monkeypatch):
    with serving(monkeypatch, tmp_path) as server:
        monkeypatch.setenv("GOLDENSPIKE_GEO", server.base)
        with pytest.raises(geo.NotThere, match="404") as caught:
            geo.counts_file("GSE1234")
    assert "private" not in str(caught.value)
