<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="probe" guid="{probe}">
  <CoSimulation modelIdentifier="probe" canGetAndSetFMUstate="true" canSerializeFMUstate="true"/>
  <UnitDefinitions><Unit name="kg/s"/><Unit name="m"/></UnitDefinitions>
  <TypeDefinitions>
    <SimpleType name="Flow"><Real unit="kg/s" min="-100" max="100"/></SimpleType>
    <SimpleType name="Mode"><Enumeration><Item name="idle" value="1"/><Item name="run" value="2"/><Item name="trip" value="7"/></Enumeration></SimpleType>
  </TypeDefinitions>
  <DefaultExperiment startTime="0"/>
  <ModelVariables>
    <ScalarVariable name="u" valueReference="0" causality="input" description="Feed, &quot;cold&quot;"><Real start="1" declaredType="Flow"/></ScalarVariable>
    <ScalarVariable name="gain" valueReference="1" causality="parameter" variability="fixed"><Real start="2" min="0" max="10"/></ScalarVariable>
    <ScalarVariable name="bias" valueReference="2" causality="parameter" variability="tunable"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="x" valueReference="3" causality="output" initial="exact"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="y" valueReference="4" causality="output" description="=gain * u + bias"><Real unit="m"/></ScalarVariable>
    <ScalarVariable name="clock" valueReference="5" causality="local"><Real/></ScalarVariable>
    <ScalarVariable name="resource" valueReference="6" causality="local"><Real/></ScalarVariable>
    <ScalarVariable name="step" valueReference="7" causality="local"><Real/></ScalarVariable>
    <ScalarVariable name="n" valueReference="0" causality="input" variability="discrete"><Integer start="0"/></ScalarVariable>
    <ScalarVariable name="next" valueReference="1" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="steps" valueReference="2" causality="local" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="mode" valueReference="3" causality="input" variability="discrete"><Enumeration declaredType="Mode" start="1"/></ScalarVariable>
    <ScalarVariable name="last_mode" valueReference="4" causality="output" variability="discrete"><Enumeration declaredType="Mode"/></ScalarVariable>
    <ScalarVariable name="trouble" valueReference="5" causality="input" variability="discrete"><Integer start="0"/></ScalarVariable>
    <ScalarVariable name="on" valueReference="0" causality="input" variability="discrete"><Boolean start="false"/></ScalarVariable>
    <ScalarVariable name="off" valueReference="1" causality="output" variability="discrete"><Boolean/></ScalarVariable>
    <ScalarVariable name="feed" valueReference="0"><Real/></ScalarVariable>
    <ScalarVariable name="file" valueReference="50" causality="parameter" variability="fixed"><String start="first.txt"/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs><Unknown index="4"/><Unknown index="5"/><Unknown index="10"/><Unknown index="13"/><Unknown index="16"/></Outputs>
    <InitialUnknowns><Unknown index="5"/><Unknown index="10"/><Unknown index="13"/><Unknown index="16"/></InitialUnknowns>
  </ModelStructure>
</fmiModelDescription>
