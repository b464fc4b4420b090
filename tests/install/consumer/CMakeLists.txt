cmake_minimum_required(VERSION 3.18)
project(consumer LANGUAGES CXX C)

find_package(gnuradio-dmsvc 1.0 REQUIRED)
add_executable(decode_packet decode_packet.cc)
target_link_libraries(decode_packet PRIVATE gnuradio::gnuradio-dmsvc)
