"""A plug-in that sweeps: the power that arrives at a sensor, against frequency."""

from dataclasses import dataclass
from typing import Annotated

from nullpoint import extend as x


class Settings(x.Model):
    frequency: list[x.Hertz] = x.Choice([1e9, 2e9], description="The frequencies to measure at.")
    sensor_limit: x.Fraction = x.Limit(0.02, description="The limit of error of the sensor's response.")


class Reading(x.Reading):
    frequency: x.Hertz
    watts: x.Watts


@dataclass
class Bench:
    source: Annotated[x.RfSource, x.Role("Feeds the path at 1 mW.", "keysight-n5173b")]
    meter: Annotated[x.PowerMeter, x.Role("At the path's far end.", "keysight-epm")]


class PathPower(x.Procedure[Settings, Bench, Reading]):
    name, title, source = "path-power", "Power through a path", "Our own method"
    connection, units = "the same path is connected", {"frequency": "Hz", "power": "W"}

    def measure(self):
        self.bench.source.set_power(1e-3)
        x.zero_all(self.bench.source, [self.bench.meter], self.clock)
        for _ in self.blocks(range(3)):
            for hertz in self.settings.frequency:
                self.take_reading(lambda hertz=hertz: self.read(hertz))

    def read(self, hertz):
        self.bench.source.set_frequency(hertz)
        self.bench.meter.set_frequency(hertz)
        metering = x.Metering(self.bench.source, self.clock)  # turns RF on, waits until settled, turns it off
        return Reading(frequency=hertz, watts=metering.bracketed([self.bench.meter], 1e-3)[0])

    @classmethod
    def planned_readings(cls, settings):
        return 3 * len(settings.frequency)

    @classmethod
    def analyse(cls, readings, settings):
        frequencies, groups = x.by_point(readings, "frequency")
        read = x.gum.means("repeatability", [[row.watts for row in rows] for rows in groups], "W")
        sensor = x.gum.within("sensor", 1.0, settings.sensor_limit, x.gum.apparatus("sensor_limit"))
        return x.swept("frequency", frequencies, cls.units, {"power": read / sensor})


class Cable(x.World):
    name, effects_type, feed = "path-power", x.Effects, x.RfFeed()
    parts = {"source": feed, "meter": x.Mount(lambda time: 0.8 * Cable.feed.watts * Cable.feed.on)}

    def truth(self, settings):
        return {"frequency": (each := settings["frequency"]), "power": [0.8 * self.feed.watts] * len(each)}
