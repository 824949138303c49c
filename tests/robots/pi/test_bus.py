"""The bus that a real Pi uses, with the stand-in for the chip where the kernel would be."""

import sys

import pytest

from robots.pi.bus import LinuxBus
from robots.pi.chip import Chip, cut
from robots.pi_link.chip import StandInChip

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="/dev/i2c is Linux's")

I2C_SLAVE, I2C_RDWR, I2C_M_RD = 0x0703, 0x0707, 1


class Device:
    def __init__(self, chip):
        self.chip, self.address = chip, None

    def fileno(self):
        return -1

    def close(self):
        pass

    def write(self, out):
        if not out:
            raise OSError("Some controllers refuse an empty write")
        self.chip.transfer(self.address, out, 0)
        return len(out)

    def read(self, count):
        return self.chip.transfer(self.address, b"", count)

    def ioctl(self, _, request, argument):
        if request == I2C_SLAVE:
            self.address = argument
            return
        out, into = argument.msgs[: argument.nmsgs]
        assert (request, out.flags, into.flags) == (I2C_RDWR, 0, I2C_M_RD)
        for at, value in enumerate(self.chip.transfer(out.addr, out.buf[: out.len], into.len)):
            into.buf[at] = value


def test_it_carries_every_kind_of_transfer(monkeypatch):
    from Adafruit_PureIO import smbus

    device = Device(StandInChip(0x5F))
    monkeypatch.setattr(smbus, "open", lambda *_, **__: device, raising=False)
    monkeypatch.setattr(smbus, "ioctl", device.ioctl)
    bus = LinuxBus(1)
    chip = Chip(bus, 0x5F)
    chip.set_pulse(0, 1500)
    chip.set_duty(15, 1.0)
    chip.verify()
    assert device.chip.duties == (307 / 4096, *[0] * 14, 1)
    assert (chip.pulse_us(0), chip.pulse_us(1)) == (pytest.approx(1498, abs=1), None)
    cut(bus, 0x5F, [15])
    assert device.chip.duties == (307 / 4096, *[0] * 15)
