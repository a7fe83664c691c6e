<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="DrumBoiler" guid="{6f1c0b52-93ad-4e07-b6c4-2d58a7e1f930}"
    description="A drum boiler, after K. J. Åström and R. D. Bell, Drum-boiler dynamics, Automatica 36 (2000)">
  <CoSimulation modelIdentifier="boiler" canHandleVariableCommunicationStepSize="true"
      canNotUseMemoryManagementFunctions="true" canGetAndSetFMUstate="true" canSerializeFMUstate="true"/>
  <UnitDefinitions>
    <Unit name="%"><BaseUnit factor="0.01"/></Unit>
    <Unit name="mm"><BaseUnit m="1" factor="1e-3"/></Unit>
    <Unit name="bar"><BaseUnit kg="1" m="-1" s="-2" factor="1e5"/></Unit>
    <Unit name="kg/s"><BaseUnit kg="1" s="-1"/></Unit>
    <Unit name="MW"><BaseUnit kg="1" m="2" s="-3" factor="1e6"/></Unit>
  </UnitDefinitions>
  <LogCategories><Category name="logStatusError"/></LogCategories>
  <DefaultExperiment startTime="0" stopTime="600" stepSize="0.02"/>
  <ModelVariables>
    <ScalarVariable name="load" valueReference="0" causality="input" description="Load that the turbine is to take">
      <Real unit="%" min="30" max="100" start="30"/>
    </ScalarVariable>
    <ScalarVariable name="valve" valueReference="1" causality="input" description="Opening that the feed valve is to take">
      <Real unit="%" min="0" max="100" start="20"/>
    </ScalarVariable>
    <ScalarVariable name="level" valueReference="2" causality="output" description="Level above the drum's centre, at the transmitter">
      <Real unit="mm"/>
    </ScalarVariable>
    <ScalarVariable name="gauge" valueReference="3" causality="output" description="True level, as the gauge glass shows it">
      <Real unit="mm"/>
    </ScalarVariable>
    <ScalarVariable name="pressure" valueReference="4" causality="output" description="Drum pressure">
      <Real unit="bar"/>
    </ScalarVariable>
    <ScalarVariable name="steam" valueReference="5" causality="output" description="Steam flow">
      <Real unit="kg/s"/>
    </ScalarVariable>
    <ScalarVariable name="feed" valueReference="6" causality="output" description="Feedwater flow">
      <Real unit="kg/s"/>
    </ScalarVariable>
    <ScalarVariable name="heat" valueReference="7" causality="output" description="Heat that the risers take up">
      <Real unit="MW"/>
    </ScalarVariable>
    <ScalarVariable name="tripped" valueReference="8" causality="output" variability="discrete" description="The level has been 250 mm from the centre">
      <Boolean/>
    </ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs>
      <Unknown index="3" dependencies=""/>
      <Unknown index="4" dependencies=""/>
      <Unknown index="5" dependencies=""/>
      <Unknown index="6" dependencies=""/>
      <Unknown index="7" dependencies=""/>
      <Unknown index="8" dependencies=""/>
      <Unknown index="9" dependencies=""/>
    </Outputs>
    <InitialUnknowns>
      <Unknown index="3" dependencies=""/>
      <Unknown index="4" dependencies=""/>
      <Unknown index="5" dependencies=""/>
      <Unknown index="6" dependencies=""/>
      <Unknown index="7" dependencies=""/>
      <Unknown index="8" dependencies=""/>
      <Unknown index="9" dependencies=""/>
    </InitialUnknowns>
  </ModelStructure>
</fmiModelDescription>
