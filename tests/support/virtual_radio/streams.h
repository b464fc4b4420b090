// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "air.h"
#include "habits.h"

#include <condition_variable>
#include <mutex>

namespace virtual_radio
{

//! What a radio's two streams share: its arguments, its habits and its clock.
struct board {
    explicit board(const SoapySDR::Kwargs& given);

    double number(const std::string& key, double otherwise) const;
    bool has_fault(const std::string& name) const;
    //! Adds a line to the log, which is the air's file name plus ".log".
    void note(const std::string& what, const std::string& value) const;
    //! Acts out a lasting fault, if there is one. Returns Soapy's code for it, or else 0.
    int act_fault(double active_since, double timeout_s) const;

    long long clock_ns(double time) const;
    double true_time(long long clock_ns) const;

    SoapySDR::Kwargs args;
    habits model;
    double speed; //!< Of its oscillator: 1, but for its error.
    double epoch; //!< The true time at which its clock read zero.
};

//! As they truly are, with the oscillator's error.
struct tuning {
    double rate = 0;
    double frequency = 0;
};

class tx_stream
{
public:
    tx_stream(const board& radio, tuning tuned, size_t channels);

    int write(const void* const* buffers, size_t count, int flags, long long time_ns,
              double timeout_s);
    void deactivate();
    int read_status(int& flags, long long& time_ns, double timeout_s);

private:
    struct report {
        double time;
        int code;
    };
    void write_burst(const sample* samples, size_t count, int flags, long long time_ns);
    void write_transfers(const sample* samples, size_t count, bool ends);
    void end_burst();
    void emit(const sample* samples, size_t count, double delay);
    void post(double time, int code);

    const board& d_radio;
    const tuning d_tuned;
    const size_t d_channels;
    air_writer d_air;
    const double d_opened = now();
    double d_busy_until = 0;
    std::vector<sample> d_held;
    bool d_in_burst = false;
    bool d_late = false;
    int d_bursts = 0;
    std::mutex d_mutex;
    std::condition_variable d_posted;
    std::deque<report> d_reports;
};

class rx_stream
{
public:
    rx_stream(const board& radio, tuning tuned, std::vector<size_t> channels, size_t transfer_len);

    void activate(std::optional<long long> time_ns);
    void deactivate() { d_start.reset(); }
    bool active() const { return d_start.has_value(); }
    size_t transfer_len() const { return d_transfer_len; }
    int read(void* const* buffers, size_t room, int& flags, long long& time_ns, double timeout_s);

private:
    void digitise(size_t channel, const std::vector<sample>& heard, sample* out);

    const board& d_radio;
    const tuning d_tuned;
    const std::vector<size_t> d_channels;
    const size_t d_transfer_len;
    air_reader d_air;
    std::optional<double> d_start;
    double d_replay_shift = 0;
    uint64_t d_position = 0;
    bool d_overflowed = false;
    std::vector<sample> d_noise;
    uint32_t d_noise_state = 1;
};

//! As an 8-bit converter would have it.
sample to_eight_bits(sample value);

} // namespace virtual_radio
