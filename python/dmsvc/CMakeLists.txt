execute_process(COMMAND ${PYTHON_EXECUTABLE} -c "import sys; print(*sys.version_info[:2], sep='.')"
    OUTPUT_VARIABLE python_version OUTPUT_STRIP_TRAILING_WHITESPACE)
if(python_version AND python_version VERSION_LESS 3.11)
    message(FATAL_ERROR "gr-dmsvc needs Python 3.11 or later, and ${PYTHON_EXECUTABLE} is "
        "${python_version}. Use a GNU Radio built for a newer one, as in Debian 12 or Ubuntu 24.04.")
endif()

# With another pybind11 than GNU Radio's, the module builds and then fails to import.
option(DMSVC_CHECK_PYBIND "Refuse a pybind11 other than GNU Radio's" ON)
find_program(GNURADIO_CONFIG_INFO gnuradio-config-info HINTS ${Gnuradio_DIR}/../../../bin REQUIRED)
execute_process(COMMAND ${GNURADIO_CONFIG_INFO} --pybind
    OUTPUT_VARIABLE gnuradio_pybind OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(pybind11 REQUIRED)
string(REGEX MATCH "^[0-9]+[.][0-9]+" wanted "${gnuradio_pybind}")
string(REGEX MATCH "^[0-9]+[.][0-9]+" found "${pybind11_VERSION}")
if(DMSVC_CHECK_PYBIND AND wanted AND NOT found STREQUAL wanted)
    set(found_in ${pybind11_DIR})
    unset(pybind11_DIR CACHE)
    message(FATAL_ERROR
        "GNU Radio was built with pybind11 ${gnuradio_pybind}, but ${found_in} holds "
        "${pybind11_VERSION}. Install GNU Radio's version (on Debian: pybind11-dev) and remove "
        "this one, or name the right one with -Dpybind11_DIR=FOLDER.")
endif()

file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${binding_sources})
target_include_directories(_native PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(_native PRIVATE gnuradio-dmsvc)
# The bindings are glue: optimising them further only slows the build.
target_compile_options(_native PRIVATE -O1)

# The build tree holds an importable package, made of links to the sources.
set(staged ${PROJECT_BINARY_DIR}/python/gnuradio/dmsvc)
set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${staged})
file(MAKE_DIRECTORY ${staged})
# This puts the build ahead of a copy installed beside GNU Radio's own modules.
file(CONFIGURE OUTPUT ${staged}/../__init__.py
    CONTENT "import pkgutil\n\n__path__ = pkgutil.extend_path(__path__, __name__)\n")
file(CONFIGURE OUTPUT ${staged}/_version.py CONTENT "VERSION = \"${PROJECT_VERSION}\"\n")
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} [a-z]* _[a-z]*.py __*.py)
list(REMOVE_ITEM entries bindings)
file(GLOB links ${staged}/*)
foreach(link ${links})
    if(NOT EXISTS ${link}) # its source has gone
        file(REMOVE ${link})
    endif()
endforeach()
foreach(entry ${entries})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${entry} ${staged}/${entry} SYMBOLIC)
endforeach()
