# The driver has this folder to itself, since Soapy loads every module in a folder.
find_package(SoapySDR QUIET CONFIG)
if(NOT SoapySDR_FOUND)
    message(STATUS "No SoapySDR headers (libsoapysdr-dev): the radio tests will lack their driver")
    return()
endif()
add_library(dmsvc-virtual-radio MODULE air.cc board.cc device.cc habits.cc rx_stream.cc tx_stream.cc)
target_link_libraries(dmsvc-virtual-radio PRIVATE SoapySDR)
target_compile_options(dmsvc-virtual-radio PRIVATE -O2)
set_target_properties(dmsvc-virtual-radio PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/modules)
