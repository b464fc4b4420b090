// SPDX-License-Identifier: GPL-3.0-or-later
#include "air.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <mutex>
#include <random>
#include <thread>

namespace virtual_radio
{
namespace
{

constexpr int reach = 8; //!< Samples either way that an interpolated one depends on.
constexpr int fractions = 1024;
using kernel = std::array<float, size_t{2} * reach>;

//! A sinc under a Hann window, for each fraction of a sample. It shares no code with the product.
const std::vector<kernel>& kernels()
{
    static const std::vector<kernel> table = [] {
        std::vector<kernel> made(fractions);
        for (int fraction = 0; fraction < fractions; ++fraction)
            for (int i = 0; i < 2 * reach; ++i) {
                const double x = M_PI * (i - reach + 1 - (fraction + 0.5) / fractions);
                made[fraction][i] = float(std::sin(x) / x * (1 + std::cos(x / reach)) / 2);
            }
        return made;
    }();
    return table;
}

sample interpolate(const std::vector<sample>& samples, double position)
{
    const auto whole = int64_t(std::floor(position));
    const kernel& weights = kernels()[int((position - double(whole)) * fractions) % fractions];
    const int64_t first = whole - reach + 1;
    const int64_t end = std::min(first + 2 * reach, int64_t(samples.size()));
    sample sum;
    for (int64_t i = std::max<int64_t>(first, 0); i < end; ++i)
        sum += samples[i] * weights[i - first];
    return sum;
}

} // namespace

double now()
{
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

void sleep_until(double time)
{
    std::this_thread::sleep_for(std::chrono::duration<double>(time - now()));
}

air_writer::air_writer(const std::string& path)
    : d_file(open(path.c_str(), O_WRONLY | O_APPEND | O_CREAT, 0644)),
      d_sender(std::random_device()())
{
}

air_writer::~air_writer()
{
    close(d_file);
}

void air_writer::lock() const
{
    while (flock(d_file, LOCK_EX) != 0)
        if (errno != EINTR)
            throw std::runtime_error("cannot lock the air");
}

void air_writer::unlock() const
{
    flock(d_file, LOCK_UN);
}

void air_writer::emit(double start, double rate, double frequency, const sample* samples,
                      size_t count)
{
    size_t first = 0;
    while (first < count && samples[first] == sample())
        ++first;
    while (first < count && samples[count - 1] == sample())
        --count;
    if (first < count)
        append({start + double(first) / rate, rate, frequency, d_sender, count - first},
               samples + first);
}

void air_writer::take_back(double from)
{
    append({from, 0, 0, d_sender, 0}, nullptr);
}

//! In one call, so that the records of two processes do not mix.
void air_writer::append(const emission& head, const sample* samples) const
{
    const std::array<iovec, 2> parts = {
        iovec{const_cast<emission*>(&head), sizeof head},
        iovec{const_cast<sample*>(samples), head.count * sizeof(sample)}};
    if (writev(d_file, parts.data(), int(parts.size())) < 0)
        throw std::runtime_error("cannot write to the air");
}

air_reader::air_reader(const std::string& path) : d_turn(path), d_file(path, std::ios::binary) {}

void air_reader::catch_up()
{
    const std::lock_guard turn(d_turn);
    for (record next;; next = {}) {
        d_file.clear();
        if (!d_file.seekg(d_read).read(reinterpret_cast<char*>(&next.head), sizeof next.head))
            return;
        next.samples.resize(next.head.count);
        if (!d_file.read(reinterpret_cast<char*>(next.samples.data()),
                         std::streamsize(next.head.count * sizeof(sample))))
            return;
        d_read = d_file.tellg();
        if (next.head.count > 0) {
            d_records.push_back(std::move(next));
            continue;
        }
        for (auto& [head, samples] : d_records)
            if (head.sender == next.head.sender)
                samples.resize(size_t(std::clamp((next.head.start - head.start) * head.rate, 0.0,
                                                 double(samples.size()))));
    }
}

std::optional<double> air_reader::first_start()
{
    catch_up();
    return d_records.empty() ? std::nullopt : std::optional(d_records.front().head.start);
}

void air_reader::listen(double start, double rate, double frequency, std::vector<sample>& heard)
{
    catch_up();
    const auto is_over = [start](const record& old) {
        return old.head.start + double(old.samples.size() + reach) / old.head.rate < start;
    };
    d_records.erase(std::remove_if(d_records.begin(), d_records.end(), is_over), d_records.end());

    for (const auto& [head, samples] : d_records) {
        const double shift_hz = head.frequency - frequency;
        if (std::abs(shift_hz) > (rate + head.rate) / 2)
            continue;
        const double step = head.rate / rate;
        const double origin = (start - head.start) * head.rate;
        const auto index_of = [&](double position) {
            return size_t(
                std::clamp(std::ceil((position - origin) / step), 0.0, double(heard.size())));
        };
        const size_t first = index_of(-reach);
        const size_t end = index_of(double(samples.size() + reach));
        const double turns = std::fmod(shift_hz * start, 1.0) + shift_hz * double(first) / rate;
        std::complex<double> carrier = std::polar(1.0, 2 * M_PI * turns);
        const std::complex<double> advance = std::polar(1.0, 2 * M_PI * shift_hz / rate);
        for (size_t i = first; i < end; ++i, carrier *= advance)
            heard[i] += interpolate(samples, origin + double(i) * step) * sample(carrier);
    }
}

} // namespace virtual_radio
