// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <deque>
#include <fstream>
#include <optional>
#include <vector>

/*
 * The air is a file that any number of processes append to and read. Each record is an `emission`
 * and its samples. A transmitter writes them ahead, when it takes them from its host, and so needs
 * no thread. One without samples takes back all that its sender was to send from `start` on.
 */
namespace virtual_radio
{

using sample = std::complex<float>;

//! True time in seconds, the same in every process.
double now();
void sleep_until(double time);

struct emission {
    double start = 0;
    double rate = 0; //!< True, with the sender's clock error, as is the frequency.
    double frequency = 0;
    uint64_t sender = 0;
    uint64_t count = 0;
};

class air_writer
{
public:
    explicit air_writer(const std::string& path);
    ~air_writer();
    air_writer(const air_writer&) = delete;
    air_writer& operator=(const air_writer&) = delete;

    //! Keeps all readers waiting. Hold it from reading the clock until the emission is written, or
    //! on a busy machine a reader could pass that time before.
    void lock() const;
    void unlock() const;

    //! Leaves out the zeros at both ends.
    void emit(double start, double rate, double frequency, const sample* samples, size_t count);
    void take_back(double from);

private:
    void append(const emission& head, const sample* samples) const;

    int d_file;
    uint64_t d_sender;
};

class air_reader
{
public:
    explicit air_reader(const std::string& path);

    std::optional<double> first_start();
    //! Adds what a receiver hears from `start` on. Time must not go back between calls.
    void listen(double start, double rate, double frequency, std::vector<sample>& heard);

private:
    struct record {
        emission head;
        std::vector<sample> samples;
    };
    void catch_up();

    air_writer d_turn; //!< Only for its lock.
    std::ifstream d_file;
    std::streamoff d_read = 0;
    std::deque<record> d_records;
};

} // namespace virtual_radio
