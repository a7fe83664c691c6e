cmake_minimum_required(VERSION 3.22)
project(vtb VERSION 0.1.0 LANGUAGES C DESCRIPTION "Real-time Ethernet I/O for Linux")

option(VTB_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(VTB_WERROR "Treat warnings as errors" ${PROJECT_IS_TOP_LEVEL})
option(VTB_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

include(GNUInstallDirs)
include(cmake/Layers.cmake)

add_compile_definitions(_GNU_SOURCE VTB_VERSION="${PROJECT_VERSION}")
add_compile_options(-Wall -Wextra -Wconversion -Wshadow -Wformat=2 -Wvla -Wundef -Wwrite-strings
                    -Wstrict-prototypes -Wmissing-prototypes -fstack-protector-strong
                    $<$<BOOL:${VTB_WERROR}>:-Werror>)
if(VTB_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
foreach(module inih jansson libmnl libpcap libsodium)
  pkg_check_modules(${module} REQUIRED IMPORTED_TARGET ${module})
endforeach()
find_library(CSV_LIBRARY csv REQUIRED)
find_library(NET_LIBRARY net REQUIRED)

add_subdirectory(stack)
add_subdirectory(vtb)
add_subdirectory(vtbi)
add_subdirectory(nodes)
add_subdirectory(tools)
add_subdirectory(examples)
