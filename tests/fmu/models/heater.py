"""A heated room with a thermostat, for pythonfmu to export."""
import math

from pythonfmu import Boolean, Fmi2Causality, Fmi2Slave, Fmi2Variability, Integer, Real


class Heater(Fmi2Slave):
    def __init__(self, **arguments):
        super().__init__(**arguments)
        self.capacity, self.power, self.window, self.people = 2.0, 0.0, False, 1
        self.temperature, self.warm, self.switches = 18.0, False, 0
        given, computed = Fmi2Causality.input, Fmi2Causality.output
        discrete = Fmi2Variability.discrete
        for variable in (
            Real("capacity", causality=Fmi2Causality.parameter, variability=Fmi2Variability.fixed),
            Real("power", causality=given),
            Boolean("window", causality=given, variability=discrete),
            Integer("people", causality=given, variability=discrete),
            Real("temperature", causality=computed),
            Boolean("warm", causality=computed, variability=discrete),
            Integer("switches", causality=computed, variability=discrete),
        ):
            self.register_variable(variable)

    def do_step(self, current_time, step_size):
        loss = (self.temperature - 5 * math.sin(current_time)) * (1.0 if self.window else 0.1)
        self.temperature += step_size * (2 * self.power + self.people - loss) / self.capacity
        self.switches += self.warm != (self.temperature > 18.2)
        self.warm = self.temperature > 18.2
        return True
