"""The command that manages a station's users."""

import sys
from getpass import getpass
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from solarbop.readers.errors import BadInput


def user(
    data: Annotated[Path, Argument(metavar="DATA_DIR", help="The station's data folder.")],
    name: Annotated[str | None, Argument(metavar="[NAME]", help="Without a name, the users are listed.")] = None,
    role: Annotated[
        str | None, Option("--role", metavar="ROLE", help="viewer (a new user's default), operator or engineer.")
    ] = None,
    remove: Annotated[bool, Option("--remove", help="Remove the user.")] = False,
    password_stdin: Annotated[bool, Option("--password-stdin", help="Read the password from standard input.")] = False,
) -> None:
    """List, add, change or remove a station's users. A running station follows at once."""
    from solarbop.station.access.users import Users, check_user

    users = Users(data)
    if name is None:
        if role or remove or password_stdin:
            raise BadInput("NAME is missing. Write: solarbop user DATA_DIR NAME --role operator")
        if not data.is_dir():
            raise BadInput(f"{data}: is not a folder. Give the folder that the station has as --data.")
        lines = [f"{listed:24} {account.role}" for listed, account in users.read().items()]
        print("\n".join(lines) or f"No users. Add one with: solarbop user {data} NAME --role operator")
    elif remove:
        if role or password_stdin:
            raise BadInput("--remove takes no role and no password. Leave them out.")
        users.remove(name)
        print(f"Removed {name}.")
    else:
        before = users.read().get(name)
        role = role or (before.role if before else "viewer")
        check_user(name, role)
        users.set(name, role, sys.stdin.readline().rstrip("\r\n") if password_stdin else _ask_password())
        print(f"{'Changed' if before else 'Added'} {name}, with the role {role}.")


def _ask_password() -> str:
    if not sys.stdin.isatty():
        raise BadInput("There is no terminal to ask for the password. Pipe it in, and pass --password-stdin.")
    password = getpass("Password: ")
    if getpass("Once more: ") != password:
        raise BadInput("The two passwords differ. Try again.")
    return password
