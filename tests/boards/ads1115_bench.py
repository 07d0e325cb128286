"""cocotb: a board's whole top level at 12 MHz, with an ADS1115 on cocotbext-i2c's bus model and a UART receiver."""

import logging
import os
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import FallingEdge, First, RisingEdge, Timer
from cocotbext.i2c.i2c_device import I2cDevice

HALF_CLOCK = 1  # simulator steps
MS = 24_000 * HALF_CLOCK
BATTERY_V, SUPPLY_V, NTC_V = map(float, os.environ["ADC_VOLTS"].split())


def ms(count):
    return Timer(round(count * MS), "step")


class Ads1115(I2cDevice):
    """The data sheet's registers, with the slowest conversion that its oscillator allows."""

    def __init__(self, dut):
        self.addr = 0x48
        self.inputs = lambda channel: (BATTERY_V, SUPPLY_V, NTC_V, 0.0)[channel]
        self.registers, self.pointer, self.bytes, self.busy = [0, 0x0583], 0, [], False
        super().__init__(sda=dut.sda, sda_o=dut.device_sda, scl=dut.scl, scl_o=dut.device_scl)
        self.log.setLevel(logging.WARNING)

    def handle_start(self):
        self.bytes = []

    async def handle_write(self, data):
        self.bytes.append(data)
        self.pointer = self.bytes[0] & 3
        if len(self.bytes) == 3 and self.pointer == 1:
            config = self.bytes[1] << 8 | self.bytes[2]
            self.registers[1] = config & 0x7FFF
            if config >> 15 and not self.busy:
                self.busy = True
                cocotb.start_soon(self.convert(config))

    async def convert(self, config):
        mux, pga, single, rate = config >> 12 & 7, config >> 9 & 7, config >> 8 & 1, config >> 5 & 7
        assert mux >= 4 and single
        level = self.inputs(mux - 4)
        assert 0 <= level <= 3.3
        await ms(0.025 + 1100 / (8, 16, 32, 64, 128, 250, 475, 860)[rate])
        self.registers[0] = min(0x7FFF, round(level / (6.144, 4.096, 2.048, 1.024, 0.512, 0.256)[pga] * 0x8000))
        self.busy = False

    async def handle_read(self):
        if not self.bytes:
            self.word = self.registers[self.pointer] | (self.pointer == 1 and not self.busy) << 15
        self.bytes.append(0)
        return self.word >> 8 if len(self.bytes) == 1 else self.word & 0xFF


class Board:
    async def start(self, dut, *, plugged_in=True):
        self.dut, self.received = dut, bytearray()
        for name in ("device_sda", "device_scl", "rst"):
            getattr(dut, name).value = 1
        dut.sda_stuck.value = dut.scl_stuck.value = 0
        Clock(dut.clk, 2 * HALF_CLOCK, "step", impl="gpi").start()
        await ms(0.01)
        assert not dut.charge.value
        self.adc = Ads1115(dut)
        self.adc.addr = 0x48 if plugged_in else 0x49
        dut.rst.value = 0
        cocotb.start_soon(self.listen())
        return self

    async def listen(self):
        bit = 1000 / 115_200
        while True:
            await FallingEdge(self.dut.tx)
            await ms(bit / 2)
            byte = 0
            for position in range(9):
                await ms(bit)
                byte |= int(self.dut.tx.value) << position
            assert byte >> 8, "no stop bit"
            self.received.append(byte & 0xFF)

    async def charging(self, within_ms=50):
        await First(RisingEdge(self.dut.charge), ms(within_ms))
        assert self.dut.charge.value

    async def stays_off(self, for_ms):
        assert not self.dut.charge.value
        await First(RisingEdge(self.dut.charge), ms(for_ms))
        assert not self.dut.charge.value

    def last_line(self):
        return [line for line in self.received.decode().split("\n")[:-1] if not line.startswith("status")][-1]


@cocotb.test()
async def a_falling_battery_ends_the_charge(dut):
    """Under load the voltage keeps rising, so a chip with a break must be reading it inside the break."""
    board = await Board().start(dut)
    start, steady = get_sim_time("step"), board.adc.inputs
    has_break, fall_ms = os.environ["HAS_BREAK"] == "1", float(os.environ["FALL_MS"])

    def inputs(channel):
        now_ms = (get_sim_time("step") - start) / MS
        under_load = has_break and dut.charge.value
        return steady(channel) + (0.1 + now_ms / 1e4 if under_load else -0.01 * (now_ms > fall_ms)) * (channel == 0)

    board.adc.inputs = inputs
    await board.charging()
    await ms(fall_ms + (90 if has_break else 250))  # The mean takes up to 200 ms to follow.
    await board.stays_off(45)
    assert board.last_line().endswith(",trickle,neg_dv")
    Path("uart.txt").write_bytes(board.received)


@cocotb.test()
async def with_no_adc_it_never_starts(dut):
    await (await Board().start(dut, plugged_in=False)).stays_off(60)


@cocotb.test()
@cocotb.parametrize(fault=["no_acknowledge", "sda_stuck", "scl_stuck", "reset"])
async def a_fault_turns_the_charge_off(dut, fault):
    board = await Board().start(dut)
    await board.charging()
    await ms(1.7)
    if fault == "no_acknowledge":
        board.adc.addr = 0x49
    else:
        getattr(dut, "rst" if fault == "reset" else fault).value = 1
    await ms(0.001 if fault == "reset" else 25)
    await board.stays_off(50)
    assert fault == "reset" or board.last_line().endswith(",fault,fault")

    board.adc.addr = 0x48
    dut.sda_stuck.value = dut.scl_stuck.value = dut.rst.value = 0
    await board.charging(150)  # A stuck SDA can leave the ADC in a conversion at 8 samples a second.


@cocotb.test()
async def the_guard_latches_whatever_the_core_says(dut):
    board = await Board().start(dut)
    guard_ms, last_on_ms = int(os.environ["GUARD_MS"]), 0
    for now_ms in range(1, guard_ms + 50):
        await ms(1)
        last_on_ms = now_ms if dut.charge.value else last_on_ms
    assert guard_ms - 34 <= last_on_ms <= guard_ms  # A break of the MC33340's may come last.
    await board.stays_off(50)
    assert board.last_line().endswith(",fault,timer")
