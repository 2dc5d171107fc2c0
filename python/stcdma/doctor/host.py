# SPDX-License-Identifier: GPL-3.0-or-later
"""What stcdma doctor checks on this host. Nothing here changes anything."""

import os
import resource
import shlex
import shutil
import sys
from pathlib import Path
from typing import Iterator, NamedTuple

from ..stcdma_python import _uhd_image

_B200_IMAGES = ("usrp_b200_fw.hex", "usrp_b210_fpga.bin")
_RULE_FOLDERS = ("etc/udev/rules.d", "lib/udev/rules.d", "usr/lib/udev/rules.d")
_ETTUS_VENDOR = '"2500"'

# What UHD asks for: 25 MB each way on 10 Gigabit Ethernet, and 50 MB to receive from an N210.
_SOCKET_BUFFERS = {"rmem_max": 50_000_000, "wmem_max": 25_000_000}


class Finding(NamedTuple):
    name: str
    status: str  # ok; advice, for what only some radios or rates need; or fault.
    detail: str
    fix: str | None = None


def finding(name: str, good: bool, detail: str, fix: str, otherwise: str = "advice") -> Finding:
    return Finding(name, "ok", detail) if good else Finding(name, otherwise, detail, fix)


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def _in_conda() -> bool:
    return Path(sys.prefix, "conda-meta").is_dir()


def check_images() -> Finding:
    missing = [name for name in _B200_IMAGES if not _uhd_image(name)]
    detail = (
        f"{missing[0]} is missing, so a B210 cannot start"
        if missing
        else f"in {os.path.dirname(_uhd_image(_B200_IMAGES[0]))}"
    )
    install = (
        "" if shutil.which("uhd_images_downloader") else "sudo apt-get install uhd-host && "
    )
    sudo = "" if _in_conda() else f"{install}sudo "
    return finding("UHD images", not missing, detail, f"{sudo}uhd_images_downloader")


def check_udev_rules(root: Path) -> Finding:
    files = [path for folder in _RULE_FOLDERS for path in (root / folder).glob("*.rules")]
    found = [path for path in files if _ETTUS_VENDOR in _read(path)]
    install = "sudo apt-get install --reinstall uhd-host"
    if _in_conda():
        rules = shlex.quote(f"{sys.prefix}/lib/uhd/utils/uhd-usrp.rules")
        install = f"sudo cp {rules} /etc/udev/rules.d/ && sudo udevadm control --reload"
    return finding(
        "udev rules",
        bool(found),
        str(found[0]) if found else "none for USRPs, so only root can open a B210",
        f"{install} && sudo udevadm trigger",
    )


def check_socket_buffers(root: Path) -> Finding:
    limits = {
        name: _read(root / "proc/sys/net/core" / name).strip() for name in _SOCKET_BUFFERS
    }
    low = [name for name, least in _SOCKET_BUFFERS.items() if int(limits[name] or 0) < least]
    detail = ", ".join(f"{name} {limit or 'unknown'}" for name, limit in limits.items())
    return finding(
        "socket buffers",
        not low,
        f"{detail}; a network radio needs more" if low else detail,
        "sudo sysctl -w "
        + " ".join(f"net.core.{name}={_SOCKET_BUFFERS[name]}" for name in low),
    )


def check_priority() -> Finding:
    allowed = os.geteuid() == 0 or resource.getrlimit(resource.RLIMIT_RTPRIO)[0] != 0
    detail = "allowed" if allowed else "not allowed, which matters only to an N210's driver"
    return Finding("real-time priority", "ok", detail)


def check_volk_profile(root: Path) -> Finding:
    places = [Path(os.path.expanduser("~/.volk")), root / "etc/volk"]
    if folder := os.environ.get("VOLK_CONFIGPATH"):
        places.insert(0, Path(folder, "volk"))
    found = [place / "volk_config" for place in places if _read(place / "volk_config")]
    detail = str(found[0]) if found else "none, so VOLK guesses its fastest kernels"
    return finding("VOLK profile", bool(found), detail, "volk_profile")


def check_host(root: Path = Path("/")) -> Iterator[Finding]:
    yield check_images()
    yield check_udev_rules(root)
    yield check_socket_buffers(root)
    yield check_priority()
    yield check_volk_profile(root)
