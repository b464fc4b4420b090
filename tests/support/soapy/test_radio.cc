// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * A Soapy driver whose "air" is a file of complex floats: a sink appends to it, and a source
 * plays it and then zeros. It logs its settings to that name plus ".log".
 *
 *   driver=dmsvc_test,air=FILE[,hold=N]
 *
 * With hold, only whole buffers of N samples go out, and the rest is lost at the end.
 */
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <chrono>
#include <cmath>
#include <fstream>
#include <thread>

namespace
{

constexpr size_t sample_bytes = 2 * sizeof(float);
constexpr size_t most_per_call = 1000;
constexpr double rate_step = 250e3;

class test_radio : public SoapySDR::Device
{
public:
    explicit test_radio(const SoapySDR::Kwargs& args)
        : d_path(args.at("air")), d_hold(args.count("hold") != 0 ? std::stoul(args.at("hold")) : 1),
          d_log(d_path + ".log", std::ios::app), d_out(d_path, std::ios::app | std::ios::binary),
          d_in(d_path, std::ios::binary)
    {
        d_log.precision(12);
    }

    size_t getNumChannels(int /*direction*/) const override { return 1; }

    std::vector<std::string> listAntennas(int /*direction*/, size_t /*channel*/) const override
    {
        return {"A", "B"};
    }
    void setAntenna(int /*direction*/, size_t /*channel*/, const std::string& name) override
    {
        note("antenna", name);
    }

    SoapySDR::Range getGainRange(int /*direction*/, size_t /*channel*/) const override
    {
        return {0, 40};
    }
    void setGain(int /*direction*/, size_t /*channel*/, double gain) override
    {
        note("gain", gain);
    }

    // An oscillator and a digital mixer, between which Soapy itself shares a tuning request.
    std::vector<std::string> listFrequencies(int /*direction*/, size_t /*channel*/) const override
    {
        return {"RF", "BB"};
    }
    SoapySDR::RangeList getFrequencyRange(int /*direction*/, size_t /*channel*/,
                                          const std::string& name) const override
    {
        return {name == "RF" ? SoapySDR::Range(50e6, 2e9) : SoapySDR::Range(-10e6, 10e6)};
    }
    void setFrequency(int direction, size_t channel, const std::string& name, double frequency,
                      const SoapySDR::Kwargs& /*args*/) override
    {
        const SoapySDR::Range range = getFrequencyRange(direction, channel, name).front();
        d_frequencies[name] = std::fmin(std::fmax(frequency, range.minimum()), range.maximum());
        note(name, d_frequencies[name]);
    }
    double getFrequency(int /*direction*/, size_t /*channel*/,
                        const std::string& name) const override
    {
        return d_frequencies.at(name);
    }

    SoapySDR::RangeList getSampleRateRange(int /*direction*/, size_t /*channel*/) const override
    {
        return {{rate_step, 20e6}};
    }
    void setSampleRate(int /*direction*/, size_t /*channel*/, double rate) override
    {
        d_rate = std::round(rate / rate_step) * rate_step;
        note("rate", d_rate);
    }
    double getSampleRate(int /*direction*/, size_t /*channel*/) const override { return d_rate; }

    SoapySDR::Stream* setupStream(int /*direction*/, const std::string& format,
                                  const std::vector<size_t>& /*channels*/,
                                  const SoapySDR::Kwargs& /*args*/) override
    {
        if (format != SOAPY_SDR_CF32)
            throw std::runtime_error("the test radio has complex floats only");
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }

    int writeStream(SoapySDR::Stream* /*stream*/, const void* const* buffers, size_t offered,
                    int& /*flags*/, long long /*time_ns*/, long /*timeout_us*/) override
    {
        const size_t count = std::min(offered, most_per_call);
        d_held.append(static_cast<const char*>(buffers[0]), count * sample_bytes);
        const size_t whole = d_held.size() - d_held.size() % (d_hold * sample_bytes);
        d_out.write(d_held.data(), std::streamsize(whole)).flush();
        d_held.erase(0, whole);
        std::this_thread::sleep_for(std::chrono::duration<double>(double(count) / d_rate));
        return int(count);
    }

    int readStream(SoapySDR::Stream* /*stream*/, void* const* buffers, size_t room, int& flags,
                   long long& /*time_ns*/, long /*timeout_us*/) override
    {
        flags = 0;
        d_in.clear();
        d_in.seekg(std::streamoff(d_read * sample_bytes));
        d_in.read(static_cast<char*>(buffers[0]), std::streamsize(room * sample_bytes));
        size_t count = size_t(d_in.gcount()) / sample_bytes;
        d_read += count;
        if (count == 0) { // a radio delivers samples also while nobody transmits
            count = std::min(room, most_per_call);
            std::fill_n(static_cast<char*>(buffers[0]), count * sample_bytes, 0);
            std::this_thread::sleep_for(std::chrono::duration<double>(double(count) / d_rate));
        }
        return int(count);
    }

private:
    template <class T>
    void note(const std::string& name, const T& value)
    {
        d_log << name << ' ' << value << '\n' << std::flush;
    }

    const std::string d_path;
    const size_t d_hold;
    std::ofstream d_log;
    std::ofstream d_out;
    std::ifstream d_in;
    std::map<std::string, double> d_frequencies{{"RF", 0}, {"BB", 0}};
    double d_rate = rate_step;
    std::string d_held;
    size_t d_read = 0;
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs& args)
{
    return args.count("air") != 0 ? SoapySDR::KwargsList{args} : SoapySDR::KwargsList{};
}

SoapySDR::Device* make(const SoapySDR::Kwargs& args)
{
    return new test_radio(args);
}

const SoapySDR::Registry registration("dmsvc_test", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
