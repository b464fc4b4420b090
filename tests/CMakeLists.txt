# Each .cc file in a folder of tests is one program, which exits non-zero on failure.
file(GLOB programs CONFIGURE_DEPENDS */*.cc)
foreach(source ${programs})
    get_filename_component(name ${source} NAME_WE)
    add_executable(${name} ${source})
    target_include_directories(${name} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
    target_link_libraries(${name} PRIVATE dmsvc-kernels)
    target_compile_options(${name} PRIVATE -O1)
    add_test(NAME ${name} COMMAND ${name})
endforeach()
if(DMSVC_SANITIZE)
    return()
endif()

add_subdirectory(support/virtual_radio)
# The install trials run this against an installed library; here it is only kept compiling.
add_executable(decode_packet install/consumer/decode_packet.cc)
target_link_libraries(decode_packet PRIVATE gnuradio-dmsvc)

# ctest runs pytest once for each folder. project/ is left to ./run test, since it calls ./run.
file(GLOB folders CONFIGURE_DEPENDS */test_*.py)
list(TRANSFORM folders REPLACE "^.*/([^/]+)/[^/]+$" "\\1")
list(REMOVE_DUPLICATES folders)
list(REMOVE_ITEM folders project)
foreach(folder ${folders})
    add_test(NAME python_${folder} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
        COMMAND bash tests/support/pytest.sh ${PYTHON_EXECUTABLE} ${PROJECT_BINARY_DIR} tests/${folder})
    set_tests_properties(python_${folder} PROPERTIES SKIP_RETURN_CODE 77)
endforeach()
