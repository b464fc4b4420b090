# The driver has this folder to itself, since Soapy loads every module in a folder.
find_package(SoapySDR QUIET CONFIG)
if(NOT SoapySDR_FOUND)
    message(STATUS "No SoapySDR headers (libsoapysdr-dev): the radio tests will lack their driver")
    return()
endif()
add_library(dmsvc-test-radio MODULE test_radio.cc)
target_link_libraries(dmsvc-test-radio PRIVATE SoapySDR)
target_compile_options(dmsvc-test-radio PRIVATE -O0)
set_target_properties(dmsvc-test-radio PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/modules)
