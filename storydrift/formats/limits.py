"""How much a file may hold. A small file can claim gigabytes, so sizes are checked before memory is taken."""

from dataclasses import dataclass

from storydrift.errors import InputError
from storydrift.schema import MAX_CHANNELS, MAX_SAMPLES

MAX_VALUES = 300_000_000  # in all channels, gaps included
MAX_UNPACKED_BYTES = 512 * 2**20
MAX_MEMBERS = 2000
MAX_NESTING = 4


class LimitError(InputError):
    """Refuses the whole upload, where another fault would leave out only one member of a zip."""


def check_size(file: str, channels: int, longest: int, values: int | None = None) -> None:
    if channels > MAX_CHANNELS:
        raise LimitError(f"{file}: there are {channels} channels, and the limit is {MAX_CHANNELS}.")
    if longest > MAX_SAMPLES:
        raise LimitError(
            f"{file}: a channel has {longest:,} samples, gaps included, and the limit is {MAX_SAMPLES:,}. "
            "Keep the event only."
        )
    check_values(file, channels * longest if values is None else values)


def check_values(file: str, values: int) -> None:
    if values > MAX_VALUES:
        raise LimitError(f"{file}: {values:,} samples in all are too many; the limit is {MAX_VALUES:,}.")


@dataclass
class Allowance:
    """What may still be unpacked."""

    size: int = MAX_UNPACKED_BYTES
    members: int = MAX_MEMBERS

    def spend(self, file: str, size: int = 0, members: int = 0) -> None:
        self.size -= size
        self.members -= members
        if self.size < 0:
            raise LimitError(f"{file}: it unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MB, which is the limit.")
        if self.members < 0:
            raise LimitError(f"{file}: it holds more than {MAX_MEMBERS:,} files or variables, which is the limit.")
