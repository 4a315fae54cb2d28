"""Only those who belong are let in, and nothing listens where strangers could call."""

import logging
import secrets
import ssl
from http.client import HTTPSConnection

import grpc
import pytest
from cryptography.hazmat.primitives.serialization import BestAvailableEncryption
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

import quakeslope as qs
from quakeslope._service.rpcs import SERVICE
from quakeslope_server.server import Server
from quakeslope_server.settings import Security, Settings
from tests.problems import workload
from tests.server.certificates import Authority
from tests.server.serving import FREE_PORT, finish, start_call

TOKEN, NEXT_TOKEN, WRONG_TOKEN = (secrets.token_hex() for _ in range(3))
BAD_HEADERS = [f"Bearer {WRONG_TOKEN}", f"Bearer {TOKEN[:-1]}", f"Bearer {TOKEN}0", f"Basic {TOKEN}", TOKEN, "Bearer"]


@pytest.fixture(scope="module")
def token_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("tokens") / "tokens"
    path.write_text(f"{TOKEN} \r\n\r\n{NEXT_TOKEN}\r\n", encoding="utf-8-sig")
    return path


@pytest.fixture(scope="module")
def server(token_file):
    with Server(FREE_PORT, token_file=token_file) as server:
        yield server


@pytest.fixture
def authority(tmp_path):
    return Authority(tmp_path / "ours")


@pytest.fixture
def stranger(tmp_path):
    return Authority(tmp_path / "theirs")


def outcome(address, **options):
    with qs.Client(address, retries=0, **options) as client:
        try:
            return "OK" if client.analyze(workload("uniform")) == qs.analyze(workload("uniform")) else "wrong"
        except qs.ServiceError as error:
            return error.code.name


@pytest.mark.parametrize("name", SERVICE.methods_by_name)
def test_every_rpc_needs_a_right_token(channel, name, caplog):
    caplog.set_level(logging.DEBUG, "quakeslope_server")
    for metadata in [[], *([("authorization", header)] for header in BAD_HEADERS)]:
        assert finish(start_call(channel, name, metadata=metadata)) == grpc.StatusCode.UNAUTHENTICATED
    assert finish(start_call(channel, name, metadata=[("authorization", f"bearer {TOKEN}")])) == grpc.StatusCode.OK
    logged = str([vars(record) for record in caplog.records])
    assert "UNAUTHENTICATED" in logged
    assert TOKEN[:16] not in logged
    assert WRONG_TOKEN[:16] not in logged


def test_health_alone_needs_no_token(channel):
    assert HealthStub(channel).Check(HealthCheckRequest()).status == HealthCheckResponse.NOT_SERVING
    with pytest.raises(grpc.RpcError) as caught:
        ProtoReflectionDescriptorDatabase(channel).get_services()
    assert caught.value.code() == grpc.StatusCode.UNAUTHENTICATED


def test_a_client_finds_its_token(address, token_file, monkeypatch):
    assert outcome(address) == "UNAUTHENTICATED"
    assert outcome(address, token=NEXT_TOKEN) == outcome(address, token_file=token_file) == "OK"
    monkeypatch.setenv("QUAKESLOPE_TOKEN", TOKEN)
    assert outcome(address) == "OK"
    assert outcome(address, token=WRONG_TOKEN) == "UNAUTHENTICATED"


@pytest.mark.parametrize("text", ["", "hunter2", "hunter2 hunter2 hunter2", "hunter2hunter2hunter2é"])
def test_a_bad_token_stops_the_start_and_is_not_shown(text, address, tmp_path, monkeypatch):
    (tmp_path / "tokens").write_text(text, encoding="utf-8")
    monkeypatch.setenv("QUAKESLOPE_TOKEN", text)
    for start in (
        lambda: Server(FREE_PORT),
        lambda: Server(FREE_PORT, token_file=tmp_path / "tokens"),
        lambda: qs.Client(address, token=text),
    ):
        with pytest.raises(qs.ProblemError, match="token") as caught:
            start()
        assert "hunter2" not in str(caught.value)


def test_tls_needs_a_server_that_the_client_trusts(authority, stranger, token_file):
    with Server(FREE_PORT, token_file=token_file, **authority.issue("server")) as server:
        assert outcome(server.address, token=TOKEN, tls_ca=authority.path) == "OK"
        assert outcome(server.address, tls_ca=authority.path) == "UNAUTHENTICATED"
        for trust in ({}, {"tls": True}, {"tls_ca": stranger.path}):
            assert outcome(server.address, token=TOKEN, **trust) == "UNAVAILABLE"
    with Server(FREE_PORT, **authority.issue("misnamed", host="127.0.0.2")) as server:
        assert outcome(server.address, tls_ca=authority.path) == "UNAVAILABLE"


def test_client_certificates_and_tokens_guard_the_service_and_its_metrics(authority, stranger, token_file):
    def scrape(token, **identity):
        tls = ssl.create_default_context(cafile=authority.path)
        if identity:
            tls.load_cert_chain(*identity.values())
        connection = HTTPSConnection(server.metrics_port.address, context=tls, timeout=30)
        try:
            connection.request("GET", "/metrics", headers={"Authorization": f"Bearer {token}"})
            return connection.getresponse().status
        except OSError:
            return None
        finally:
            connection.close()

    ours, theirs = authority.issue("client"), stranger.issue("client")
    options = {"tls_client_ca": authority.path, "token_file": token_file, **authority.issue("server")}
    with Server(FREE_PORT, metrics=FREE_PORT, **options) as server:
        for token, identity, expected in [
            (TOKEN, {}, ("UNAVAILABLE", None)),
            (TOKEN, theirs, ("UNAVAILABLE", None)),
            (WRONG_TOKEN, ours, ("UNAUTHENTICATED", 401)),
            (TOKEN, ours, ("OK", 200)),
        ]:
            call = outcome(server.address, token=token, tls_ca=authority.path, **identity)
            assert (call, scrape(token, **identity)) == expected


def test_bad_tls_files_are_named_at_the_start(authority, tmp_path):
    good, other = authority.issue("server"), authority.issue("other")
    for options, start in [
        ({"tls_cert": good["tls_cert"]}, "tls_key: this is missing"),
        ({"tls_client_ca": authority.path}, "tls_client_ca: client certificates need TLS"),
        (good | {"tls_key": other["tls_key"]}, "not a certificate and its key"),
        (authority.issue("locked", encryption=BestAvailableEncryption(b"secret")), "no passphrase"),
        (good | {"tls_key": tmp_path / "absent"}, "absent: this file cannot be read"),
        (good | {"tls_client_ca": good["tls_key"]}, "holds no certificate"),
    ]:
        with pytest.raises(qs.ProblemError, match=start):
            Server(FREE_PORT, **options)


class TestBeyondLoopback:
    """Nothing here opens a socket."""

    @pytest.fixture(autouse=True)
    def _no_sockets(self, monkeypatch):
        def reached(*arguments, **options):
            raise ConnectionAbortedError

        for name in ("grpc.server", "grpc.insecure_channel", "grpc.secure_channel"):
            monkeypatch.setattr(name, reached)
        monkeypatch.setattr("quakeslope_server.server.MetricsPort", reached)

    @pytest.mark.parametrize("text", ["0.0.0.0:0", "[::]:0", "example.invalid:0", "127.0.0.1.invalid:0"])
    def test_listening_needs_tls_and_a_check_of_callers_or_the_flag(self, text, authority, token_file):
        tls, tokens = authority.issue("server"), {"token_file": token_file}
        for options, lacking in [({}, "TLS .* and a check"), (tls, "a check of its callers"), (tokens, "TLS")]:
            with pytest.raises(qs.ProblemError, match=f"^address: .* needs {lacking}.*--insecure"):
                Server(text, **options)
            with pytest.raises(qs.ProblemError, match=f"^metrics: .* needs {lacking}"):
                Server(FREE_PORT, metrics=text, **options)
        for options in (tls | tokens, tls | {"tls_client_ca": authority.path}, {"insecure": True}):
            assert str(Security(Settings(**options)).allowed(text, "address")) == text

    @pytest.mark.parametrize(("text", "bound"), [("LocalHost:0", "127.0.0.1:0"), ("[::1]:65535", "[::1]:65535")])
    def test_loopback_needs_nothing(self, text, bound):
        assert str(Security(Settings()).allowed(text, "address")) == bound

    @pytest.mark.parametrize("text", [":0", "127.0.0.1", "[::1]:65536", "::1:0", "http://127.0.0.1:0", ""])
    def test_a_malformed_address_is_refused(self, text):
        for start in (Server, qs.Client):
            with pytest.raises(qs.ProblemError, match=r"^address: .* is not HOST:PORT"):
                start(text)

    def test_a_token_does_not_leave_the_machine_in_the_clear(self):
        with pytest.raises(qs.ProblemError, match="unencrypted"):
            qs.Client("example.invalid:0", token=TOKEN)
        for option in ("tls", "insecure"):
            with pytest.raises(ConnectionAbortedError):
                qs.Client("example.invalid:0", token=TOKEN, **{option: True})
