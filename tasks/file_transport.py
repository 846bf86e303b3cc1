"""Kombu's filesystem transport, with messages that appear and disappear in one step.

The original writes a message in place and reads it without a lock, so a fast reader can find half of one. It also
takes a message by moving it to the temporary folder, which is not atomic between disks.
"""

import time
import uuid
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.transport import filesystem, virtual
from kombu.utils.json import dumps, loads


class Channel(filesystem.Channel):
    # Without broadcasts, routing tables can stay in memory. On disk, a kill can leave one half written.
    supports_fanout = False
    get_table = virtual.Channel.get_table

    # Kombu's base classes disagree on the second argument's name, so no signature suits both.
    def _put(self, queue: str, payload: dict[str, Any], **_options: Any) -> None:  # type: ignore[override]
        draft = Path(self.data_folder_out, f"{time.time_ns()}_{uuid.uuid4().hex}.draft")
        draft.write_text(dumps(payload), encoding="utf-8")
        draft.replace(draft.with_suffix(f".{queue}.msg"))

    def _get(self, queue: str, timeout: float | None = None) -> dict[str, Any]:
        for path in sorted(Path(self.data_folder_in).glob(f"*.{queue}.msg")):
            try:
                content = path.read_bytes()
                path.unlink()
                return loads(content)
            except (OSError, ValueError):
                continue  # another worker took it, or a power cut emptied it; its run will be sent again
        raise Empty


class Transport(filesystem.Transport):
    Channel = Channel
