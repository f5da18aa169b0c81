"""The client's side of encryption. Nothing but a request for endpoints ever travels in the clear."""

from asyncua import ua
from asyncua.client.client import Client
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256
from asyncua.crypto.uacrypto import CertProperties
from asyncua.ua.status_codes import get_name_and_doc
from asyncua.ua.uaerrors import UaError, UaStatusCodeError
from cryptography.hazmat.primitives.serialization import Encoding

from solarbop.interfaces.opcua.certificates import CERTIFICATE, TRUSTED, parse, thumbprint
from solarbop.interfaces.opcua.security import PASSWORD_VARIABLE, USER_VARIABLE, ClientSecurity
from solarbop.interfaces.opcua.trust import is_trusted, keep_rejected, out_of_date, own_problem

_MODE = ua.MessageSecurityMode.SignAndEncrypt


class NotAdmitted(Exception):
    """One end does not accept the other. The text continues "The cabinet at URL"."""


async def connect(client: Client, security: ClientSecurity | None) -> None:
    if security is not None:
        await _secure(client, security)
    try:
        await client.connect()
    except UaStatusCodeError as error:
        if refusal := _refusal(get_name_and_doc(error.code)[0], security):
            raise NotAdmitted(refusal) from None
        raise
    except UaError as error:
        if security is None and str(error).startswith("No matching endpoints"):
            raise NotAdmitted("admits only encrypted links. Pass --certificates DIR.") from None
        raise


async def _secure(client: Client, security: ClientSecurity) -> None:
    if problem := own_problem(security.certificate, security.folder):
        raise NotAdmitted(f"was not called: {problem}")
    offered = [
        certificate
        for endpoint in await client.connect_and_get_server_endpoints()
        if (endpoint.SecurityMode, endpoint.SecurityPolicyUri) == (_MODE, SecurityPolicyBasic256Sha256.URI)
        and (certificate := parse(endpoint.ServerCertificate or b""))
    ]
    if not offered:
        raise NotAdmitted("does not offer Basic256Sha256 with SignAndEncrypt. Turn that on in its server.")
    certificate, trusted = offered[0], security.folder / TRUSTED
    if lapse := out_of_date(certificate):
        raise NotAdmitted(
            f"has a certificate that {lapse}. Check both clocks, or renew it and put the new one into {trusted}."
        )
    if not is_trusted(certificate, security.folder):
        kept = keep_rejected(certificate, security.folder)
        raise NotAdmitted(
            f"has a certificate that is not trusted. If the PLC shows the thumbprint {thumbprint(certificate)}, "
            f"move {kept or 'a copy of its certificate'} into {trusted}."
        )
    client.application_uri = security.application_uri
    await client.set_security(
        SecurityPolicyBasic256Sha256,
        CertProperties(security.certificate, "der"),
        CertProperties(security.key, "pem"),
        server_certificate=CertProperties(certificate.public_bytes(Encoding.DER), "der"),
        mode=_MODE,
    )
    if security.login is not None:
        client.set_user(security.login[0])
        client.set_password(security.login[1])


def _refusal(status: str, security: ClientSecurity | None) -> str | None:
    about_login = status.startswith(("BadUserAccessDenied", "BadIdentityToken"))
    if not about_login and not status.startswith(("BadCertificate", "BadSecurity")):
        return None
    if security is None:
        return f"does not admit an anonymous client without encryption ({status}). Pass --certificates DIR."
    if about_login:
        return f"refused the login ({status}). Check {USER_VARIABLE} and {PASSWORD_VARIABLE}, and restart."
    return (
        f"refused our certificate ({status}). Put {security.folder / CERTIFICATE} into its trust list, "
        "and check its clock."
    )
