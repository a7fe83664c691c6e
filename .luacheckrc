read_globals = { "DissectorTable", "Proto", "ProtoExpert", "ProtoField", "base", "expert" }
