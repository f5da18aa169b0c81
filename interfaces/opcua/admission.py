"""The server's side of encryption: who gets a session."""

from hmac import compare_digest
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.server import Server
from asyncua.server.user_managers import UserManager
from asyncua.ua.status_codes import StatusCodes

from solarbop.interfaces.opcua.certificates import parse
from solarbop.interfaces.opcua.security import ServerSecurity
from solarbop.interfaces.opcua.trust import is_trusted, keep_rejected, out_of_date, own_problem
from solarbop.readers.errors import BadInput


async def secure(server: Server, security: ServerSecurity) -> None:
    if problem := own_problem(security.certificate, security.folder):
        raise BadInput(problem)
    await server.set_application_uri(security.application_uri)
    await server.load_certificate(security.certificate, "der")
    await server.load_private_key(security.key, format="pem")
    server.set_security_policy([ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt])
    server.set_identity_tokens([ua.UserNameIdentityToken if security.login else ua.AnonymousIdentityToken])
    server.iserver.set_user_manager(_Admission(security))
    # asyncua joins a new channel to a live session before it checks who asks, and leaves it joined on a refusal.
    server.iserver.lookup_external_session = lambda auth_token: None  # type: ignore[method-assign]


class _Admission(UserManager):
    """Judges the channel's certificate. asyncua's own validator sees only one that a client chooses to send."""

    def __init__(self, security: ServerSecurity) -> None:
        self._security = security

    def get_user(
        self, iserver: Any, username: str | None = None, password: str | None = None, certificate: Any = None
    ) -> User | None:
        peer = parse(certificate or b"")
        if peer is None:  # the unencrypted channel, which is open for finding endpoints
            raise ServiceError(StatusCodes.BadSecurityPolicyRejected)
        if out_of_date(peer):
            raise ServiceError(StatusCodes.BadCertificateTimeInvalid)
        if not is_trusted(peer, self._security.folder):
            keep_rejected(peer, self._security.folder)
            raise ServiceError(StatusCodes.BadCertificateUntrusted)
        pairs = zip((username, password), self._security.login or (), strict=False)
        matches = [compare_digest((given or "").encode(), wanted.encode()) for given, wanted in pairs]
        return User(role=UserRole.User) if all(matches) else None
