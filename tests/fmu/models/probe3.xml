<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="3.0" modelName="probe" instantiationToken="{probe}">
  <CoSimulation modelIdentifier="probe" canGetAndSetFMUState="true" canSerializeFMUState="true"/>
  <UnitDefinitions><Unit name="kg/s"/><Unit name="m"/></UnitDefinitions>
  <TypeDefinitions>
    <Float64Type name="Flow" unit="kg/s" min="-100" max="100"/>
    <EnumerationType name="Mode"><Item name="idle" value="1"/><Item name="run" value="2"/><Item name="trip" value="7"/></EnumerationType>
  </TypeDefinitions>
  <DefaultExperiment startTime="0"/>
  <ModelVariables>
    <Float64 name="u" valueReference="0" causality="input" description="Feed, &quot;cold&quot;" start="1" declaredType="Flow"><Alias name="feed"/></Float64>
    <Float64 name="gain" valueReference="1" causality="parameter" variability="fixed" start="2" min="0" max="10"/>
    <Float64 name="bias" valueReference="2" causality="parameter" variability="tunable" start="0"/>
    <Float64 name="x" valueReference="3" causality="output" initial="exact" start="0"/>
    <Float64 name="y" valueReference="4" causality="output" description="=gain * u + bias" unit="m"/>
    <Float64 name="clock" valueReference="5" causality="independent"/>
    <Float64 name="resource" valueReference="6" causality="local"/>
    <Float64 name="step" valueReference="7" causality="local"/>
    <Int32 name="n" valueReference="10" causality="input" variability="discrete" start="0"/>
    <Int32 name="next" valueReference="11" causality="output" variability="discrete"/>
    <Int32 name="steps" valueReference="12" causality="local" variability="discrete"/>
    <Enumeration name="mode" valueReference="13" causality="input" variability="discrete" declaredType="Mode" start="1"/>
    <Enumeration name="last_mode" valueReference="14" causality="output" variability="discrete" declaredType="Mode"/>
    <Int32 name="trouble" valueReference="15" causality="input" variability="discrete" start="0"/>
    <Boolean name="on" valueReference="20" causality="input" variability="discrete" start="false"/>
    <Boolean name="off" valueReference="21" causality="output" variability="discrete"/>
    <Float64 name="matrix" valueReference="30" causality="input" start="1 2 3 4 5 6"><Dimension start="2"/><Dimension valueReference="33"/></Float64>
    <Float64 name="weights" valueReference="31" causality="parameter" variability="fixed" start="1"><Dimension valueReference="33"/></Float64>
    <Float64 name="product" valueReference="32" causality="output"><Dimension start="2"/></Float64>
    <UInt64 name="columns" valueReference="33" causality="structuralParameter" variability="fixed" start="3" min="1" max="4"/>
    <Float64 name="sum" valueReference="34" causality="output"/>
    <Float32 name="float32" valueReference="35" causality="input" start="0"/>
    <Int8 name="int8" valueReference="36" causality="input" start="0"/>
    <UInt8 name="uint8" valueReference="37" causality="input" start="0"/>
    <Int16 name="int16" valueReference="38" causality="input" start="0"/>
    <UInt16 name="uint16" valueReference="39" causality="input" start="0"/>
    <UInt32 name="uint32" valueReference="40" causality="input" start="0"/>
    <Int64 name="int64" valueReference="41" causality="input" start="0"/>
    <UInt64 name="uint64" valueReference="42" causality="input" start="0"/>
    <String name="file" valueReference="50" causality="parameter" variability="fixed"><Start value="first.txt"/></String>
  </ModelVariables>
  <ModelStructure>
    <Output valueReference="3"/><Output valueReference="4"/><Output valueReference="11"/><Output valueReference="14"/>
    <Output valueReference="21"/><Output valueReference="32"/><Output valueReference="34"/>
    <InitialUnknown valueReference="4"/><InitialUnknown valueReference="11"/><InitialUnknown valueReference="14"/>
    <InitialUnknown valueReference="21"/><InitialUnknown valueReference="32"/><InitialUnknown valueReference="34"/>
  </ModelStructure>
</fmiModelDescription>
