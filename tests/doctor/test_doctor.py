# SPDX-License-Identifier: GPL-3.0-or-later
"""stcdma doctor."""

import os
from pathlib import Path

import numpy as np
import pytest
from gnuradio.stcdma.doctor import host as host_checks, radio as radio_checks
from support import IN_CONDA, command, gaussian

SLOW_RATE = ["--sample-rate", "500k"]  # Which even a busy machine holds.
pytestmark = pytest.mark.usefixtures("fresh_air")


def doctor(*arguments, **options):
    result = command("doctor", *SLOW_RATE, *arguments, **options)
    return {check["name"]: check for check in result["checks"]}


def test_it_checks_the_host_alone_and_changes_nothing(tmp_path):
    checks = doctor(env=os.environ | {"HOME": str(tmp_path), "UHD_IMAGES_DIR": str(tmp_path)})
    names = "UHD images,udev rules,socket buffers,real-time priority,VOLK profile,CPU"
    assert list(checks) == names.split(",")
    assert "uhd_images_downloader" in checks["UHD images"]["fix"]
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_it_finds_images_and_a_volk_profile(tmp_path):
    for name in ("usrp_b200_fw.hex", "usrp_b210_fpga.bin", ".volk/volk_config"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text("present")
    checks = doctor(env=os.environ | {"HOME": str(tmp_path), "UHD_IMAGES_DIR": str(tmp_path)})
    assert checks["UHD images"]["status"] == checks["VOLK profile"]["status"] == "ok"


def test_rules_and_socket_buffers_are_read_from_the_system(tmp_path):
    for folder in ("proc/sys/net/core", "lib/udev/rules.d"):
        Path(folder).mkdir(parents=True)
    Path("proc/sys/net/core/rmem_max").write_text("212992\n")
    Path("proc/sys/net/core/wmem_max").write_text("2500000\n")
    assert host_checks.check_socket_buffers(tmp_path).fix.endswith(
        "-w net.core.rmem_max=50000000 net.core.wmem_max=25000000"
    )
    source = "uhd-usrp.rules" if IN_CONDA else "uhd-host"
    assert source in host_checks.check_udev_rules(tmp_path).fix
    Path("lib/udev/rules.d/60-radio.rules").write_text('ATTRS{idVendor}=="2500"')
    assert host_checks.check_udev_rules(tmp_path).status == "ok"


def test_a_rate_that_the_cpu_cannot_hold_is_a_fault():
    assert doctor("--sample-rate", "5G", status=1)["CPU"]["status"] == "fault"


def test_it_measures_a_radio_and_transmits_nothing():
    checks = doctor("--usrp", "type=virtual,usb=2", "--gain", 50, "--lo-offset", 0)
    # The noise is 30 dB under a power of 2 x 0.073 that left at 40 dB, less the path's 110.
    floor = 10 * np.log10(2 * 0.073) - 30 + 40 + 50 - 110
    for antenna in (0, 1):
        expected = f"noise floor {floor:.0f} dBFS, DC {floor + 20 * np.log10(3):.0f} dBFS"
        assert checks[f"antenna {antenna}"]["detail"] == expected
    assert (checks["USB speed"]["status"], checks["clock locks"]["status"]) == ("advice", "ok")
    # The virtual radio says this only if it has no transmitter.
    assert "nothing can reach" in checks["driver"]["detail"]


@pytest.mark.parametrize(
    "flags, name, status",
    [
        ("type=virtual,model=b200", "channels", "advice"),
        ("type=virtual,model=n310 --sample-rate 1M", "sample rate", "advice"),
        ("type=virtual,reference=0 --clock-source external", "clock locks", "fault"),
    ],
)
def test_it_names_what_is_wrong_with_a_radio(flags, name, status):
    check = doctor("--usrp", *flags.split(), status=int(status == "fault"))[name]
    assert check["status"] == status and check["fix"]


@pytest.mark.parametrize(
    "gains, dc, words",
    [([1e-3, 1e-4], 0, "RX2"), ([1e-3, 0.3], 0, "lower"), ([1e-3, 1e-3], 0.1, "LO offset")],
)
def test_a_poor_antenna_gets_advice(gains, dc, words):
    samples = gaussian((2, 10000)) * np.c_[gains] + dc
    assert words in list(radio_checks.check_antennas(samples))[1].fix


def test_a_radio_flag_without_a_radio_is_refused():
    assert "--gain needs --usrp" in command("doctor", "--gain", 3, status=2)
