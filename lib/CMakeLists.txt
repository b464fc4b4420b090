# The kernels know nothing of the scheduler. The C++ tests link them directly.
file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS
    code/*.cc decode/*.cc baselines/*.cc link/*.cc ofdm/*.cc radio/*.cc sim/*.cc)
add_library(dmsvc-kernels STATIC ${kernel_sources})
target_include_directories(dmsvc-kernels PUBLIC ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(dmsvc-kernels PUBLIC gnuradio::gnuradio-fft hwy::hwy Eigen3::Eigen
    PRIVATE gnuradio::gnuradio-filter)
# The kernels keep vectors in arrays, which the sizeless types of SVE and RVV forbid.
target_compile_definitions(dmsvc-kernels
    PUBLIC "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)"
    PRIVATE gnuradio_dmsvc_EXPORTS)
if(DMSVC_SANITIZE)
    return()
endif()

file(GLOB block_sources CONFIGURE_DEPENDS blocks/*.cc)
add_library(gnuradio-dmsvc SHARED ${block_sources} $<TARGET_OBJECTS:dmsvc-kernels>)
target_include_directories(gnuradio-dmsvc
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>
    PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(gnuradio-dmsvc
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE gnuradio::gnuradio-fft gnuradio::gnuradio-filter hwy::hwy)
target_compile_features(gnuradio-dmsvc INTERFACE cxx_std_17)
set_target_properties(gnuradio-dmsvc PROPERTIES DEFINE_SYMBOL gnuradio_dmsvc_EXPORTS)
if(NOT SKBUILD) # a wheel cannot hold the links that go with a versioned library
    # A minor release keeps the API, but may add fields to the public structs.
    set_target_properties(gnuradio-dmsvc PROPERTIES
        VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
endif()
