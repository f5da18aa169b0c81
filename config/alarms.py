"""Alarm settings, and who is told. Secrets stay in environment variables, which the plant file only names."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from solarbop.config.sections import Section, added

Variable = Annotated[str, Field(pattern=r"^[A-Z_][A-Z0-9_]*$")]
Address = Annotated[str, Field(pattern=r"^[A-Za-z0-9._%+'=-]+@[A-Za-z0-9.-]+$")]


class Email(Section):
    """Notification by email."""

    host: str = Field(pattern=r"^[A-Za-z0-9._:-]+$")
    """The mail server. Its certificate is checked against the system's store, or the file in `SSL_CERT_FILE`."""
    port: int = Field(default=587, ge=1, le=65_535)
    """Its port. With `security = "tls"`, that is usually 465."""
    security: Literal["starttls", "tls", "none"] = "starttls"
    """How the connection is encrypted."""
    sender: Address
    """The address that messages come from."""
    to: list[Address] = Field(min_length=1, max_length=50)
    """Who is told of each alarm."""
    escalate_to: list[Address] = added([], max_length=50)
    """Who is also told when nobody acknowledges it."""
    user: str | None = Field(default=None, pattern=r"^[ -~]+$")
    """The login at the mail server. Give it together with `password_env`, or neither."""
    password_env: Variable | None = None
    """The environment variable that holds the password."""

    @model_validator(mode="after")
    def _whole_login(self) -> Self:
        if (self.user is None) != (self.password_env is None):
            raise ValueError("needs both user and password_env, or neither")
        return self


class Alarms(Section):
    """Who is told of alarms. Secrets stay in environment variables, which the plant file only names."""

    lowest_priority: Literal["high", "medium", "low"] = "medium"
    """Alarms of a lower priority are not sent."""
    webhook_url_env: Variable | None = None
    """The environment variable that holds a webhook's address. The webhook gets a JSON POST with `plant`, `text`,
    `alarms` (each with `name`, `message`, `advice`, `priority`, `tags` and `since`), `left_out`, `escalated` and `id`.
    Only a 2xx answer counts, and no redirect or proxy is used."""
    email: Email | None = None
    allow_unencrypted: bool = False
    """Permits plain http, or email without encryption, beyond this computer."""
    escalate_after_s: float = added(1800.0, ge=1, le=86_400)
    """An alarm that is still present and unacknowledged after this long is sent again."""
    language: Literal["en", "de", "es"] | None = added(None)
    """The language of each alarm's message and advice. Names and the subject stay English."""
    escalations: int = added(3, ge=0, le=100)
    """How often an alarm is sent again at most. 0 switches that off."""
