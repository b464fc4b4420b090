# Each file in native/ is one program that exits non-zero on failure; test_native.py runs them.
file(GLOB programs CONFIGURE_DEPENDS native/*.cc)
foreach(source ${programs})
    get_filename_component(name ${source} NAME_WE)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE dmsvc-kernels)
    target_compile_options(${name} PRIVATE -O1)
endforeach()

if(NOT DMSVC_SANITIZE)
    add_subdirectory(soapy)
    # The install trials run this against an installed library; here it is only kept compiling.
    add_executable(decode_packet install/consumer/decode_packet.cc)
    target_link_libraries(decode_packet PRIVATE gnuradio-dmsvc)
endif()
