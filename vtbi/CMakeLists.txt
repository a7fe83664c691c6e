# The project's own tools take the objects, so that they run wherever they are copied.
add_library(vtbi_static STATIC
  box.c connection.c discover.c events.c points.c read.c status.c transfer.c wait.c write.c)
target_include_directories(vtbi_static PUBLIC include)
target_link_libraries(vtbi_static PRIVATE vtb_layout)
target_compile_options(vtbi_static PRIVATE -fno-semantic-interposition)
set_target_properties(vtbi_static PROPERTIES C_VISIBILITY_PRESET hidden POSITION_INDEPENDENT_CODE ON)

add_library(vtbi SHARED $<TARGET_OBJECTS:vtbi_static>)
target_include_directories(vtbi INTERFACE include)
set_target_properties(vtbi PROPERTIES VERSION 1.0.0 SOVERSION 1 PUBLIC_HEADER include/vtbi.h)
install(TARGETS vtbi)
