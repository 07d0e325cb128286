"""What is wired to a board, bit by bit: an ADS1115 after its data sheet, wires that can fail, and a UART receiver."""

from amaranth.hdl import Array, Cat, Module, Mux, ResetInserter, Signal

from nickeltwin.sim.engines import Design, Harness, prepare

FAULTS = ("deaf", "mute", "sda_low", "scl_low", "sda_cut", "scl_cut", "brown_out", "reset")
"""The ADC ignores the bus; its answers are lost; a line is shorted, or open; the ADC is reset; the FPGA is."""
LEAST_CLOCK_HZ = 3.2e6
CODES_A_VOLT = 8000


def ads1115(scl, sda, pull, inputs, conversion_clocks, deaf, converting):
    """A write to the configuration during a conversion is kept, and its start is ignored.

    Every slower rate takes just twice as long here, where the slowest really takes a hundred times.
    """
    m = Module()
    scl_was, sda_was = Signal(init=1), Signal(init=1)
    m.d.sync += [scl_was.eq(scl), sda_was.eq(sda)]
    config, result, pointer = Signal(15, init=0x0583), Signal(16), Signal(2)
    taken, left = Signal(16), Signal(20)
    listening, reading, bits, index, byte, high, out = (Signal(n) for n in (1, 1, 4, 3, 8, 8, 16))
    m.d.comb += converting.eq(left != 0)
    with m.If(converting):
        m.d.sync += left.eq(left - 1)
        with m.If(left == 1):
            m.d.sync += result.eq(taken)

    def send_a_bit():
        m.d.sync += [pull.eq(~out[-1]), out.eq(Cat(1, out))]

    with m.If(deaf | (scl & scl_was & (sda != sda_was))):
        m.d.sync += [listening.eq(~sda & ~deaf), reading.eq(0), bits.eq(0), index.eq(0), pull.eq(0)]
    with m.Elif(listening & scl & ~scl_was):
        m.d.sync += [bits.eq(bits + 1), byte.eq(Cat(sda, byte))]
        with m.If((bits == 8) & reading & (index != 0) & sda):
            m.d.sync += listening.eq(0)
    with m.Elif(listening & ~scl & scl_was):
        with m.If(bits == 8):
            m.d.sync += pull.eq(~reading)
            with m.If(index == 0):
                registers = Array([result, Cat(config, ~converting), 0x8000, 0x7FFF])
                addressed = byte[1:] == 0x48
                m.d.sync += [listening.eq(addressed), pull.eq(addressed), reading.eq(byte[0])]
                m.d.sync += out.eq(registers[pointer])
            with m.Elif(~reading & (index == 1)):
                m.d.sync += pointer.eq(byte)
            with m.Elif(~reading & (index == 2)):
                m.d.sync += high.eq(byte)
            with m.Elif(~reading & (index == 3) & (pointer == 1)):
                m.d.sync += config.eq(Cat(byte, high))
                with m.If(high[7] & ~converting):
                    as_asked = high[6] & (high[:4] == 0b0011)  # Single-ended, 4.096 V, a single shot.
                    m.d.sync += taken.eq(Mux(as_asked, Array(inputs)[high[4:6]], 0x1234))
                    m.d.sync += left.eq(Mux(byte[5:] == 7, conversion_clocks, 2 * conversion_clocks))
        with m.Else():
            m.d.sync += pull.eq(0)
            with m.If(bits == 9):
                m.d.sync += [bits.eq(0), index.eq(index + (index != 7))]
            with m.If(reading):
                send_a_bit()
    return m


class Wired:
    """A design on the compiled engine, with an ADC on ``bus`` if it has one. Time is in clocks of ``clock_hz``."""

    def __init__(self, design, bus, outputs, clock_hz, inputs=()):
        m = Module()
        faults = {name: Signal(name=name) for name in FAULTS}
        codes = {f"a{index}": Signal(16) for index in range(4)}
        conversion_clocks, converting, pull = Signal(20), Signal(), Signal()
        m.submodules.design = ResetInserter(faults["reset"])(design)
        if bus:
            scl, sda = bus.scl_o & ~faults["scl_low"], bus.sda_o & ~faults["sda_low"]
            m.d.comb += [bus.scl_i.eq(scl), bus.sda_i.eq(sda & (~pull | faults["mute"] | faults["sda_cut"]))]
            lines = (scl | faults["scl_cut"], (sda | faults["sda_cut"]) & ~pull)
            part = ads1115(*lines, pull, codes.values(), conversion_clocks, faults["deaf"], converting)
            m.submodules.adc = ResetInserter(faults["brown_out"])(part)
        outputs = outputs | {"converting": converting}
        copies = {name: Signal(len(Cat(each)), init=name == "tx") for name, each in outputs.items()}
        m.d.sync += [copies[name].eq(each) for name, each in outputs.items()]
        whole = Design(m, faults | codes | {"conversion_clocks": conversion_clocks} | dict(inputs), copies)
        self._new_engine = prepare(Harness(whole, jump=False), "compiled")
        self._inputs, self._fields = list(whole.inputs), whole.layout.fields()
        self.clock_hz = clock_hz

    def start(self, *volts, adc_clock_error=-0.1):
        self._engine, self.clock = self._new_engine(), 0
        self.set(conversion_clocks=round((25e-6 + 1 / 860 / (1 + adc_clock_error)) * self.clock_hz))
        self._observe(self._engine.advance(0, 0)[1])
        return self.apply(*volts)

    def apply(self, *volts):
        return self.set(**{f"a{index}": round(level * CODES_A_VOLT) & 0xFFFF for index, level in enumerate(volts)})

    def set(self, **inputs):
        for name, code in inputs.items():
            self._engine.set(self._inputs.index(name), code)
        return self

    def run(self, clocks, *watched):
        """Returns the time and all the outputs at each change of those ``watched``."""
        end, changes = self.clock + round(clocks), []
        mask = sum(self._fields[name][1] << self._fields[name][0] for name in watched)
        while self.clock < end:
            before = self._observed
            done, observed = self._engine.advance(end - self.clock, mask)
            self.clock += done
            self._observe(observed)
            if (before ^ observed) & mask:
                changes.append((self.clock / self.clock_hz, self.levels))
        return changes

    def wait(self, seconds, *watched):
        return self.run(seconds * self.clock_hz, *watched)

    def lines(self, seconds):
        """The whole lines that `tx` sends at 115200 baud, from a time when it is idle."""
        edges = [(time_s, levels["tx"]) for time_s, levels in self.wait(seconds, "tx")]
        sent, index = bytearray(), 0
        while index < len(edges):
            start_s, byte = edges[index][0], 0
            for bit in range(9):
                while index + 1 < len(edges) and edges[index + 1][0] < start_s + (bit + 1.5) / 115_200:
                    index += 1
                byte |= edges[index][1] << bit
            sent.append(byte & 0xFF)
            index += 1
        return sent.decode("ascii", "replace").split("\n")[:-1]

    def _observe(self, observed):
        self._observed = observed
        self.levels = {name: observed >> shift & mask for name, (shift, mask) in self._fields.items()}


def on_the_bench(top, clock_hz, **more):
    """A board's whole top level."""
    outputs = {"tx": top.tx, "phase": top.controller.phase, "chip_phase": top.source.twin.core.phase}
    scanner = getattr(top.source, "scanner", None)
    return Wired(top, scanner and scanner.bus, outputs | top.enables | more, clock_hz)
