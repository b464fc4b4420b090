# What `cmake --install`, a wheel and a .deb hold. All paths between the parts are relative.

if(SKBUILD)
    set(python_dir .)
    set(library_dir gnuradio/dmsvc)
    set(script_dir ${SKBUILD_SCRIPTS_DIR})
    set(share_dir ${SKBUILD_DATA_DIR}/share)
    set(interpreter python) # pip fills in its own
    set(script_to_python "")
else()
    set(python_dir ${GR_PYTHON_DIR})
    if(CMAKE_INSTALL_PREFIX STREQUAL /usr AND EXISTS /etc/debian_version)
        set(python_dir lib/python3/dist-packages) # GNU Radio's guess is not on Debian's path
    endif()
    set(library_dir ${CMAKE_INSTALL_LIBDIR})
    set(script_dir ${CMAKE_INSTALL_BINDIR})
    set(share_dir ${CMAKE_INSTALL_DATADIR})
    set(interpreter ${PYTHON_EXECUTABLE})
endif()
set(package_dir ${python_dir}/gnuradio/dmsvc)

function(way_between result from to)
    get_filename_component(from ${from} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
    get_filename_component(to ${to} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
    file(RELATIVE_PATH way ${from} ${to})
    set(${result} "${way}" PARENT_SCOPE)
endfunction()

way_between(package_to_library ${package_dir} ${library_dir})
set_target_properties(_native PROPERTIES INSTALL_RPATH "$ORIGIN/${package_to_library}")
set_target_properties(_native gnuradio-dmsvc PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS gnuradio-dmsvc EXPORT gnuradio-dmsvc LIBRARY DESTINATION ${library_dir})
install(TARGETS _native LIBRARY DESTINATION ${package_dir})
install(FILES ${PROJECT_BINARY_DIR}/python/gnuradio/dmsvc/_version.py DESTINATION ${package_dir})
install(DIRECTORY python/dmsvc/ DESTINATION ${package_dir}
    PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE PATTERN CMakeLists.txt EXCLUDE)
install(DIRECTORY grc/ DESTINATION ${share_dir}/gnuradio/grc/blocks FILES_MATCHING PATTERN *.yml)
install(DIRECTORY examples/ DESTINATION ${share_dir}/gnuradio/examples/dmsvc
    PATTERN __pycache__ EXCLUDE)

if(NOT SKBUILD)
    way_between(script_to_python ${script_dir} ${python_dir})
endif()
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS apps/dmsvc)
file(READ apps/dmsvc script)
string(REPLACE "#!/usr/bin/env python3" "#!${interpreter}" script "${script}")
string(REPLACE "PACKAGES = \"\"" "PACKAGES = \"${script_to_python}\"" script "${script}")
file(WRITE ${PROJECT_BINARY_DIR}/apps/dmsvc "${script}")
install(PROGRAMS ${PROJECT_BINARY_DIR}/apps/dmsvc DESTINATION ${script_dir})

if(SKBUILD)
    return()
endif()

# For find_package(gnuradio-dmsvc).
include(CMakePackageConfigHelpers)
set(config_dir ${library_dir}/cmake/gnuradio-dmsvc)
set(version_file ${PROJECT_BINARY_DIR}/gnuradio-dmsvcConfigVersion.cmake)
write_basic_package_version_file(${version_file} COMPATIBILITY SameMajorVersion)
install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT gnuradio-dmsvc NAMESPACE gnuradio:: FILE gnuradio-dmsvcTargets.cmake
    DESTINATION ${config_dir})
install(FILES lib/cmake/gnuradio-dmsvcConfig.cmake ${version_file} DESTINATION ${config_dir})
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)

add_custom_target(uninstall
    COMMAND ${CMAKE_COMMAND} -P ${CMAKE_CURRENT_LIST_DIR}/uninstall.cmake
    WORKING_DIRECTORY ${PROJECT_BINARY_DIR})

# The .deb. Its Python dependencies are pyproject.toml's, under Debian's names.
file(STRINGS pyproject.toml dependencies REGEX "^dependencies = ")
string(REGEX MATCHALL "\"[a-z][a-z0-9-]*" dependencies "${dependencies}")
list(TRANSFORM dependencies REPLACE "\"" "python3-")
list(JOIN dependencies ", " dependencies)
configure_file(lib/cmake/prerm.in prerm @ONLY)
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gr-dmsvc project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Dual-mapping sparse vector coding for GNU Radio")
set(CPACK_PACKAGING_INSTALL_PREFIX ${CMAKE_INSTALL_PREFIX})
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "Blocks, a Python API and a simulator for short packets.")
set(CPACK_DEBIAN_PACKAGE_DEPENDS "gnuradio, ${dependencies}")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "python3-uhd, python3-soapysdr")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_BINARY_DIR}/prerm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
