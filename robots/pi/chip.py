"""The PCA9685: through Adafruit's library, but for the few things that it does unsafely."""

import contextlib
import itertools
import os
from collections.abc import Sequence
from typing import Any

from .bus import Bus
from .errors import Fault
from .wiring import NOMINAL_MHZ

FREQUENCY_HZ = 50
PRESCALE = 121  # whatever the chip's clock: a servo heeds only the width of its pulses
COUNTS = 4096

MODE1, MODE2, FIRST_CHANNEL, ALL_OFF_H, PRE_SCALE = 0x00, 0x01, 0x06, 0xFD, 0xFE
AUTO_INCREMENT, SLEEP, PUSH_PULL, FULL = 0x20, 0x10, 0x04, 0x10
LOW, HIGH = bytes([0, 0, 0, FULL]), bytes([0, FULL, 0, 0])  # a channel's four registers


def cut(bus: Bus, address: int, channels: Sequence[int]) -> None:
    """Turn these channels fully off, and leave the servos' pulses running.

    Opening the library here would reset the mode under the program's feet.
    """
    with contextlib.suppress(OSError):
        if bus.transfer(address, bytes([MODE1]), 1)[0] & AUTO_INCREMENT:
            _set_together(bus, address, channels, LOW)
            return
    # One byte each works in any mode of the chip. A channel that fails does not spare the others.
    failure = None
    for channel in channels:
        try:
            bus.transfer(address, bytes([FIRST_CHANNEL + 4 * channel + 3, FULL]))
        except OSError as error:
            failure = error
    if failure:
        raise failure


def brake(bus: Bus, address: int, channels: Sequence[int]) -> None:
    """Set both inputs of each H-bridge high, which shorts its motor."""
    _set_together(bus, address, channels, HIGH)


def _set_together(bus: Bus, address: int, channels: Sequence[int], registers: bytes) -> None:
    """Neighbouring channels change at one instant. One input high alone would be full power."""
    for _, run in itertools.groupby(enumerate(sorted(channels)), lambda one: one[1] - one[0]):
        first, *others = (channel for _, channel in run)
        bus.transfer(address, bytes([FIRST_CHANNEL + 4 * first]) + registers * (1 + len(others)))


def library() -> Any:
    # Where it detects a Pi, the library will not import without a GPIO package that it never uses.
    os.environ.update(BLINKA_FORCECHIP="GENERIC_X86", BLINKA_FORCEBOARD="GENERIC_LINUX_PC")
    from adafruit_pca9685 import PCA9685

    return PCA9685


class Chip:
    """Opening it starts no output, and interrupts no pulse that an earlier program left running."""

    def __init__(self, bus: Bus, address: int, clock_mhz: float = NOMINAL_MHZ) -> None:
        self._count_us = (PRESCALE + 1) / clock_mhz
        mode, prescale = (bus.transfer(address, bytes([one]), 1)[0] for one in (MODE1, PRE_SCALE))
        running = not mode & SLEEP and prescale == PRESCALE
        if not running:
            bus.transfer(address, bytes([ALL_OFF_H, FULL]))  # or waking would play what is left
        try:
            self._pca = library()(bus, address=address)
        except ValueError as error:  # its word for a chip that does not answer
            raise OSError(str(error)) from None
        self._pca.mode2_reg = PUSH_PULL
        if running:
            self._pca.mode1_reg = AUTO_INCREMENT  # setting the frequency would put it to sleep
        else:
            self._pca.frequency = FREQUENCY_HZ

    def verify(self) -> None:
        if self._pca.mode1_reg & (SLEEP | AUTO_INCREMENT) != AUTO_INCREMENT:
            raise Fault(
                "The PCA9685 was reset. Check the battery, and that no other program uses the chip."
            )

    def set_duty(self, channel: int, duty: float) -> None:
        self._pca.channels[channel].duty_cycle = round(duty * 0xFFFF)

    def set_pulse(self, channel: int, pulse_us: float) -> None:
        self._pca.channels[channel].duty_cycle = round(pulse_us / self._count_us) << 4

    def pulse_us(self, channel: int) -> float | None:
        # The library's own reading misses "fully off" where a count is left beside that bit.
        on, off = self._pca.pwm_regs[channel]
        return None if (on | off) & COUNTS else (off - on) % COUNTS * self._count_us
