"""Who is logged in, and how often anyone may try."""

import asyncio
import hmac
import secrets
import time
from collections.abc import Callable
from typing import NamedTuple

from solarbop.station.access.audit import Audit
from solarbop.station.access.users import User, Users, password_fits

SESSION_S = 12 * 3600
SESSIONS_PER_USER = 100
WINDOW_S = 60
FAILURES_PER_USER, FAILURES_PER_ADDRESS = 5, 20
MAX_TRACKED = 10_000  # more failures than can be hashed in one window
MAX_WAITING = 64


class Denied(Exception):
    def __init__(self, message: str, retry_s: int = 0) -> None:
        super().__init__(message)
        self.retry_s = retry_s


class Session(NamedTuple):
    user: str
    account: User
    csrf: str
    until: float

    @property
    def role(self) -> str:
        return self.account.role


class _Failures:
    def __init__(self, limit: int, clock: Callable[[], float]) -> None:
        self._limit, self._clock = limit, clock
        self._times: dict[object, list[float]] = {}

    def spent(self, key: object) -> bool:
        times = self._times.get(key, [])
        return len(times) >= self._limit and self._clock() - times[0] < WINDOW_S

    def add(self, key: object) -> None:
        self._times[key] = [*self._times.pop(key, []), self._clock()][-self._limit :]
        if len(self._times) > MAX_TRACKED:
            del self._times[next(iter(self._times))]


class Logins:
    def __init__(self, users: Users, audit: Audit, clock: Callable[[], float] = time.monotonic) -> None:
        self.audit = audit
        self._users, self._clock = users, clock
        self._sessions: dict[str, Session] = {}
        self._by_user, self._by_address = _Failures(FAILURES_PER_USER, clock), _Failures(FAILURES_PER_ADDRESS, clock)
        self._turn, self._waiting = asyncio.Lock(), 0
        self._key = secrets.token_bytes(32)
        self._machines: dict[tuple[str, str], tuple[bytes, User]] = {}

    @property
    def has_users(self) -> bool:
        return bool(self._users.current())

    async def log_in(self, name: str, password: str, address: str) -> str:
        account = await self._verify(name, password, address)
        self._sessions = {token: held for token in list(self._sessions) if (held := self.session(token))}
        theirs = [token for token, held in self._sessions.items() if held.user == name]
        if len(theirs) >= SESSIONS_PER_USER:
            del self._sessions[theirs[0]]
        token = secrets.token_urlsafe(32)
        self._sessions[token] = Session(name, account, secrets.token_urlsafe(32), self._clock() + SESSION_S)
        self.audit.record(name, "login", f"from {address}")
        return token

    def session(self, token: str) -> Session | None:
        held = self._sessions.get(token)
        if held and self._clock() < held.until and self._users.current().get(held.user) == held.account:
            return held
        return None

    def log_out(self, token: str, address: str) -> None:
        if held := self._sessions.pop(token, None):
            self.audit.record(held.user, "logout", f"from {address}")

    async def check_machine(self, name: str, password: str, address: str) -> None:
        """A machine sends its password with every request, so the slow hash is done once for each address."""
        digest = self._digest(password)
        known = self._machines.pop((name, address), None)  # one wrong guess, and the limits apply again
        if not (known and hmac.compare_digest(known[0], digest) and self._users.current().get(name) == known[1]):
            known = digest, await self._verify(name, password, address)
            self.audit.record(name, "login", f"from {address}, by HTTP Basic")
        self._machines[name, address] = known
        if len(self._machines) > MAX_TRACKED:
            del self._machines[next(iter(self._machines))]

    def _digest(self, text: str) -> bytes:
        return hmac.digest(self._key, text.encode(), "sha256")

    async def _verify(self, name: str, password: str, address: str) -> User:
        self._check_limits(name, address)
        if self._waiting >= MAX_WAITING:
            raise Denied("Too many logins at once. Try again shortly.", retry_s=5)
        self._waiting += 1
        try:
            async with self._turn:  # one at a time, or guesses sent together would all pass the limit
                self._check_limits(name, address)
                account = self._users.current().get(name)
                if await asyncio.to_thread(password_fits, account, password) and account:
                    return account
                self._by_user.add(self._digest(name))
                self._by_address.add(address)
        finally:
            self._waiting -= 1
        self.audit.record(name if account else None, "login_failed", f"from {address}")
        raise Denied("The user name or the password is wrong.")

    def _check_limits(self, name: str, address: str) -> None:
        if self._by_user.spent(self._digest(name)) or self._by_address.spent(address):
            user = name if name in self._users.current() else None
            self.audit.record(user, "login_failed", f"from {address}: too many attempts")
            raise Denied("Too many failed logins. Wait a minute, then try again.", retry_s=WINDOW_S)
