"""Runs an FMU in FMPy, and prints its inputs and outputs for each step of 10 ms.

usage: reference.py MODEL.fmu STEPS [PARAMETER=NUMBER...]

Each line is `in NAME VALUE`, `step` or `out NAME VALUE`. The first outputs come before any step.
"""
import math
import shutil
import sys

import fmpy
import fmpy.fmi2

STEP = 0.01
HOLD = 10  # steps for which the inputs stay the same


def input_at(variable, turn):
    return {"Real": 2 + 1.5 * math.sin(turn), "Integer": 1 + turn % 3,
            "Boolean": turn % 4 >= 2}[variable.type]


def main(path, steps, *settings):
    description = fmpy.read_model_description(path)
    variables = {variable.name: variable for variable in description.modelVariables}
    folder = fmpy.extract(path)
    model = fmpy.fmi2.FMU2Slave(guid=description.guid, unzipDirectory=folder, instanceName="it",
                                modelIdentifier=description.coSimulation.modelIdentifier)

    def put(variable, value):
        getattr(model, "set" + variable.type)([variable.valueReference], [value])

    def print_outputs():
        for name, variable in variables.items():
            if variable.causality == "output":
                [value] = getattr(model, "get" + variable.type)([variable.valueReference])
                print("out", name, float(value))

    tolerance = description.defaultExperiment and description.defaultExperiment.tolerance
    model.instantiate()
    for name, value in (setting.split("=") for setting in settings):
        put(variables[name], float(value))
    model.setupExperiment(tolerance=float(tolerance) if tolerance else None, startTime=0)
    model.enterInitializationMode()
    model.exitInitializationMode()
    print_outputs()
    for step in range(int(steps)):
        for name, variable in variables.items():
            if variable.causality == "input":
                put(variable, input_at(variable, step // HOLD))
                if step % HOLD == 0:
                    print("in", name, float(input_at(variable, step // HOLD)))
        model.doStep(step * STEP, STEP)
        print("step")
        print_outputs()
    model.terminate()
    shutil.rmtree(folder)


if __name__ == "__main__":
    main(*sys.argv[1:])
