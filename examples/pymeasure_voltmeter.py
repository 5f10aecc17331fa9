"""A PyMeasure instrument as nullpoint's null voltmeter. In the bench file:

[instruments.null_voltmeter]
driver = "pymeasure_voltmeter.py:Voltmeter"
address = "GPIB0::22::INSTR"
"""

from pymeasure.instruments.hp import HP34401A


class Voltmeter:
    input_resistance = 1e10

    def __init__(self, address):
        self.meter = HP34401A(address, read_termination="\n", write_termination="\n")
        self.meter.auto_input_impedance_enabled = True
        self.identity = self.meter.id

    def read_voltage(self):
        return self.meter.reading

    def voltage_limit(self, volts):
        return 50e-6 * abs(volts) + 3.5e-6

    def close(self):
        self.meter.adapter.close()
