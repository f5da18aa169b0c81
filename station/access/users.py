"""The users of one station, in users.json. There is none until someone adds one."""

import json
import os
import re
import sys
import tempfile
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from filelock import FileLock
from pydantic import BaseModel

from solarbop.readers.errors import BadInput
from solarbop.readers.versioned import Damaged, read_versioned
from solarbop.reports.output import put_in_place
from solarbop.station.access.roles import ROLES

FORMAT_VERSION = 1
MIN_PASSWORD, MAX_PASSWORD = 8, 256

_HASHER = PasswordHasher(time_cost=2, memory_cost=19_456, parallelism=1)  # Argon2id on one core: the scan needs one


class User(NamedTuple):
    role: str
    hash: str


class _Stored(BaseModel):
    users: dict[str, User]


def password_fits(user: User | None, password: str) -> bool:
    """As slow for a user who does not exist, so that the time gives no name away."""
    try:
        if user is None:
            _HASHER.hash(password)
            return False
        return _HASHER.verify(user.hash, unicodedata.normalize("NFC", password))
    except (VerificationError, ValueError):
        return False


class Users:
    def __init__(self, folder: Path) -> None:
        self.problem: str | None = None
        self.folder = Path(folder)
        self._path = self.folder / "users.json"
        self._stamp: tuple[int, ...] | None = None
        self._users: dict[str, User] = {}

    def read(self) -> dict[str, User]:
        try:
            stored = read_versioned(self._path, _Stored, FORMAT_VERSION)
        except OSError as error:
            raise BadInput(f"{self._path}: cannot be read ({error.strerror}). Use the station's account.") from None
        except Damaged:
            raise BadInput(f"{self._path}: is damaged. Restore it, or delete it and add the users again.") from None
        return stored.users if stored else {}

    def current(self) -> dict[str, User]:
        """Follows the file. While it cannot be read there is nobody, and `problem` says why."""
        try:
            stat = self._path.stat()
            stamp = (stat.st_ino, stat.st_mtime_ns, stat.st_ctime_ns, stat.st_size)
        except OSError:
            stamp = None
        if stamp is None or stamp != self._stamp or self.problem:
            self._stamp = stamp
            try:
                self._users, self.problem = self.read(), None
            except BadInput as error:
                self._users, self.problem = {}, f"Nobody can log in. {error}"
        return self._users

    def set(self, name: str, role: str, password: str) -> None:
        check_user(name, role)
        if not MIN_PASSWORD <= len(password) <= MAX_PASSWORD or not password.isprintable():
            raise BadInput(f"The password must have {MIN_PASSWORD} to {MAX_PASSWORD} printable characters.")
        with self._editing() as users:
            users[name] = User(role, _HASHER.hash(unicodedata.normalize("NFC", password)))

    def remove(self, name: str) -> None:
        with self._editing() as users:
            if users.pop(name, None) is None:
                raise BadInput(f"{self._path}: has no user {name!r}. It has: {', '.join(users) or 'nobody'}.")

    @contextmanager
    def _editing(self) -> Iterator[dict[str, User]]:
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(self._path.with_suffix(".lock"), timeout=10):
                users = self.read()
                yield users
                self._write(users)
        except OSError as error:
            cause = error.strerror or "another command holds it"
            raise BadInput(f"{self._path}: cannot be written ({cause}). Check the folder and its owner.") from None

    def _write(self, users: dict[str, User]) -> None:
        rows = {name: user._asdict() for name, user in sorted(users.items())}
        handle, draft = tempfile.mkstemp(dir=self._path.parent, prefix="users.", suffix=".draft")  # owner only
        try:
            with os.fdopen(handle, "w", encoding="utf-8") as file:
                json.dump({"format_version": FORMAT_VERSION, "users": rows}, file, indent=2)
                if sys.platform != "win32" and os.geteuid() == 0:  # under sudo: the station must still read it
                    folder = self._path.parent.stat()
                    os.fchown(handle, folder.st_uid, folder.st_gid)
            put_in_place(Path(draft), self._path)
        finally:
            Path(draft).unlink(missing_ok=True)


def check_user(name: str, role: str) -> None:
    if not re.fullmatch(r"\w[\w.@-]{0,63}", name):
        raise BadInput(f"{name!r} is not a user name. Use up to 64 letters, digits and the signs . _ - @.")
    if role not in ROLES:
        raise BadInput(f"--role: {role!r} is not a role. Choose from {', '.join(ROLES)}.")
