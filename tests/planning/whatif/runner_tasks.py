"""Small runs for the runner's tests. Workers import them, so this module is light."""

import os
import time
from contextlib import suppress

from geo.errors import InputError


def square(folder, item):
    with (folder / "calls").open("a") as calls:
        calls.write(f"{item}\n")
    return {"square": item**2}


def die_once(folder, item):
    if item == 3:
        with suppress(FileExistsError), (folder / "died").open("x"):
            os._exit(1)
    return {"square": item**2}


def die(_, item):
    os._exit(1)


def refuse(_, item):
    raise InputError("No such thing.")


def linger(folder, item):
    (folder / f"{os.getpid()}.pid").touch()
    time.sleep(600)
