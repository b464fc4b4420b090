find_package(pybind11 REQUIRED)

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
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} [a-z]* _[a-z]*.py __*.py)
list(REMOVE_ITEM entries bindings)
foreach(entry ${entries})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${entry} ${staged}/${entry} SYMBOLIC)
endforeach()
