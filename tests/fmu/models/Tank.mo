model Tank "A tank with a pump and a drain"
  parameter Real area(unit = "m2") = 2;
  input Real inflow(unit = "m3/s", start = 0);
  input Boolean drain(start = false);
  input Integer pumps(start = 1);
  output Real level(unit = "m", start = 1, fixed = true);
  output Real outflow(unit = "m3/s");
  output Boolean high;
equation
  outflow = if drain then 0.7 * sqrt(level) else 0;
  area * der(level) = pumps * inflow * (1 + 0.1 * sin(time)) - outflow;
  high = level > 1.2;
end Tank;
