"""The memory that a result may take. Linux promises more than it has, and then kills the process."""

import sys
from pathlib import Path


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


def available() -> int:
    """The least that the machine and this job's control groups allow, in bytes."""
    lines = _text(Path("/proc/meminfo")).splitlines()
    limits = [int(line.split()[1]) * 1024 for line in lines if line.startswith("MemAvailable:")]
    for line in _text(Path("/proc/self/cgroup")).splitlines():
        _, controller, group = line.split(":", 2)
        if file := {"": "memory.max", "memory": "memory.limit_in_bytes"}.get(controller):
            own = Path(group.lstrip("/"))
            found = (_text(Path("/sys/fs/cgroup", controller, folder, file)).strip() for folder in (own, *own.parents))
            limits += [int(limit) for limit in found if limit.isdigit()]
    return min([sys.maxsize, *limits])
