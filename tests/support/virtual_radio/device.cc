// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * A Soapy driver for radios that exist only in real time and in a file:
 *
 *   driver=dmsvc_test,model=b210,air=FILE
 *
 * ppm=X          the oscillator's error, in both the rate and the frequency
 * level, noise   the gain of the path to it (0.5), and the RMS of its noise (0.01), from `seed`
 * dead=N         this receive channel hears nothing
 * replay=1       it hears the air from the first emission on, whenever that was
 * fault=NAME     setup, activate: it throws there. stuck: it never returns from activating.
 *                From `after` seconds on, it will throw, crash, give an error, be silent or hang.
 *                overflow, corrupt: it loses `lose` seconds (0.01) then, and may say so.
 *                late, underflow: one burst, or transfer, in `every` is spoiled.
 * reference=S    so long after a clock or time source is chosen, its signal is there; default:
 * never
 */
#include "streams.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <atomic>
#include <memory>

namespace virtual_radio
{
namespace
{

using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::RangeList;
using SoapySDR::Stream;
using names = std::vector<std::string>;

double clamp(double value, const Range& range)
{
    return std::clamp(value, range.minimum(), range.maximum());
}

class device : public SoapySDR::Device
{
public:
    explicit device(const Kwargs& args) : d_radio(args), d_model(d_radio.model) {}

    size_t getNumChannels(int way) const override
    {
        return way == SOAPY_SDR_TX && d_model.tx_antennas.empty() ? 0 : d_model.channels;
    }
    bool getFullDuplex(int /*way*/, size_t /*channel*/) const override
    {
        return !d_model.half_duplex;
    }
    std::string getFrontendMapping(int way) const override
    {
        return getNumChannels(way) == 2 ? "0:0 1:1" : "0:0";
    }

    names listAntennas(int way, size_t /*channel*/) const override
    {
        return way == SOAPY_SDR_RX ? d_model.rx_antennas : d_model.tx_antennas;
    }
    void setAntenna(int way, size_t channel, const std::string& name) override
    {
        d_radio.note(label(way, channel, "antenna"), name);
    }
    std::string getAntenna(int way, size_t channel) const override
    {
        return listAntennas(way, channel).back();
    }

    names listGains(int /*way*/, size_t /*channel*/) const override
    {
        names stages;
        for (const auto& stage : d_model.gain_stages)
            stages.push_back(stage.first);
        return stages;
    }
    Range getGainRange(int /*way*/, size_t /*channel*/, const std::string& name) const override
    {
        return {0, std::map(d_model.gain_stages.begin(), d_model.gain_stages.end()).at(name)};
    }
    void setGain(int way, size_t channel, const std::string& name, double gain) override
    {
        set(way, channel, gain_key(name), d_model.truncates_gain ? std::trunc(gain) : gain);
    }
    double getGain(int way, size_t channel, const std::string& name) const override
    {
        return get(way, channel, gain_key(name));
    }
    bool hasGainMode(int way, size_t /*channel*/) const override
    {
        return d_model.has_agc && way == SOAPY_SDR_RX;
    }
    void setGainMode(int way, size_t channel, bool automatic) override
    {
        set(way, channel, "agc", double(automatic));
    }
    bool getGainMode(int way, size_t channel) const override
    {
        return get(way, channel, "agc", double(hasGainMode(way, channel))) != 0;
    }

    SoapySDR::ArgInfoList getSettingInfo() const override
    {
        SoapySDR::ArgInfoList listed(d_model.setting.empty() ? 0 : 1);
        for (SoapySDR::ArgInfo& info : listed)
            info.key = d_model.setting;
        return listed;
    }
    void writeSetting(const std::string& key, const std::string& value) override
    {
        d_radio.note("setting " + key, value);
    }

    names listClockSources() const override
    {
        return d_model.takes_times ? names{"internal", "external", "gpsdo"} : names{};
    }
    names listTimeSources() const override { return listClockSources(); }
    void setClockSource(const std::string& name) override { choose("clock", name); }
    void setTimeSource(const std::string& name) override { choose("time", name); }
    names listSensors() const override
    {
        return d_model.takes_times ? names{"ref_locked"} : names{};
    }
    SoapySDR::ArgInfo getSensorInfo(const std::string& key) const override
    {
        SoapySDR::ArgInfo info;
        info.key = info.name = key;
        info.type = SoapySDR::ArgInfo::BOOL;
        return info;
    }
    std::string readSensor(const std::string& /*key*/) const override
    {
        return now() > d_reference_from ? "true" : "false";
    }

    names listFrequencies(int /*way*/, size_t /*channel*/) const override
    {
        return d_model.mixer_hz > 0 ? names{"RF", "BB"} : names{"RF"};
    }
    RangeList getFrequencyRange(int /*way*/, size_t /*channel*/,
                                const std::string& name) const override
    {
        return {name == "RF" ? d_model.frequencies : Range(-d_model.mixer_hz, d_model.mixer_hz)};
    }
    void setFrequency(int way, size_t channel, const std::string& name, double frequency,
                      const Kwargs& /*args*/) override
    {
        const double possible = clamp(frequency, getFrequencyRange(way, channel, name).front());
        set(way, channel, name, d_model.echoes_frequency ? frequency : possible);
    }
    double getFrequency(int way, size_t channel, const std::string& name) const override
    {
        return get(way, channel, name);
    }
    void setFrequency(int way, size_t channel, double frequency, const Kwargs& args) override
    {
        if (d_model.is_lime)
            setFrequency(way, channel, "RF", frequency, args);
        else
            Device::setFrequency(way, channel, frequency, args);
    }
    double getFrequency(int way, size_t channel) const override
    {
        return d_model.is_lime ? get(way, channel, "RF") : Device::getFrequency(way, channel);
    }

    RangeList getSampleRateRange(int /*way*/, size_t /*channel*/) const override
    {
        return d_model.rates;
    }
    void setSampleRate(int way, size_t channel, double rate) override
    {
        rate = clamp(rate, {d_model.rates.front().minimum(), d_model.rates.back().maximum()});
        const double clock = d_model.master_clock;
        set(way, channel, "rate", clock > 0 ? clock / std::round(clock / rate) : rate);
    }
    double getSampleRate(int way, size_t channel) const override
    {
        return get(way, channel, "rate", 1e6);
    }

    RangeList getBandwidthRange(int /*way*/, size_t /*channel*/) const override
    {
        return d_model.bandwidths;
    }
    void setBandwidth(int way, size_t channel, double bandwidth) override
    {
        if (bandwidth < d_model.bandwidths.front().minimum())
            throw std::runtime_error("the hardware refuses this bandwidth");
        set(way, channel, "bandwidth", bandwidth);
    }
    double getBandwidth(int way, size_t channel) const override
    {
        return get(way, channel, "bandwidth", d_model.bandwidths.back().maximum());
    }

    double getMasterClockRate() const override { return std::max(d_model.master_clock, 32e6); }
    bool hasHardwareTime(const std::string& /*what*/) const override { return d_model.takes_times; }
    long long getHardwareTime(const std::string& what) const override
    {
        if (what == "PPS")
            return now() > d_reference_from ? d_radio.clock_ns(std::floor(now())) : 0;
        return d_model.is_lime && !(d_rx && d_rx->active()) ? 0 : d_radio.clock_ns(now());
    }

    Stream* setupStream(int way, const std::string& format, const std::vector<size_t>& asked,
                        const Kwargs& args) override
    {
        const std::vector<size_t> channels = asked.empty() ? std::vector<size_t>{0} : asked;
        const std::lock_guard lock(d_mutex);
        if (format != SOAPY_SDR_CF32)
            throw std::runtime_error("the virtual radio has complex floats only");
        if (d_radio.has_fault("setup"))
            throw std::runtime_error("the device is busy");
        // Two channels halve a B210's master clock, and that opens its analogue filters wide.
        for (size_t channel = 0; channel < 2 && channels.size() == 2; ++channel)
            for (const int either : {SOAPY_SDR_RX, SOAPY_SDR_TX})
                set(either, channel, "bandwidth", d_model.bandwidths.back().maximum());
        const tuning tuned = tuning_of(way, channels.front());
        if (way == SOAPY_SDR_TX)
            return reinterpret_cast<Stream*>(
                &(d_tx = std::make_unique<tx_stream>(d_radio, tuned, channels.size())));
        // As UHD does for a USRP, which may not be asked for more than its transport carries.
        const size_t transfer_len =
            args.count("spp") != 0 ? std::stoul(args.at("spp")) : d_model.transfer_len;
        if (transfer_len > d_model.transfer_len)
            throw std::runtime_error("the packets are too long for the transport");
        d_radio.note("rx transfer", std::to_string(transfer_len));
        return reinterpret_cast<Stream*>(
            &(d_rx = std::make_unique<rx_stream>(d_radio, tuned, channels, transfer_len)));
    }
    size_t getStreamMTU(Stream* stream) const override
    {
        return is_rx(stream) ? d_rx->transfer_len() : d_model.transfer_len;
    }

    int activateStream(Stream* stream, int flags, long long time_ns, size_t /*count*/) override
    {
        if (d_radio.has_fault("activate"))
            throw std::runtime_error("the firmware does not answer");
        if (d_radio.has_fault("stuck"))
            sleep_until(now() + 1e6);
        turn(!is_rx(stream));
        if (is_rx(stream))
            d_rx->activate((flags & SOAPY_SDR_HAS_TIME) != 0 ? std::optional(time_ns)
                                                             : std::nullopt);
        return 0;
    }
    int deactivateStream(Stream* stream, int /*flags*/, long long /*time_ns*/) override
    {
        if (is_rx(stream))
            d_rx->deactivate();
        else
            d_tx->deactivate();
        return 0;
    }

    int writeStream(Stream* /*stream*/, const void* const* buffers, size_t count, int& flags,
                    long long time_ns, long timeout_us) override
    {
        turn(true);
        return d_tx->write(buffers, count, flags, time_ns, 1e-6 * double(timeout_us));
    }
    int readStreamStatus(Stream* /*stream*/, size_t& channels, int& flags, long long& time_ns,
                         long timeout_us) override
    {
        channels = 1;
        return d_tx->read_status(flags, time_ns, 1e-6 * double(timeout_us));
    }
    int readStream(Stream* /*stream*/, void* const* buffers, size_t room, int& flags,
                   long long& time_ns, long timeout_us) override
    {
        if (turn(false))
            d_rx->activate({});
        return d_rx->read(buffers, room, flags, time_ns, 1e-6 * double(timeout_us));
    }

private:
    //! True if a half-duplex radio had to turn round. What the other direction held is lost.
    bool turn(bool to_send)
    {
        if (!d_model.half_duplex || d_sending.exchange(to_send) == to_send)
            return false;
        d_radio.note("turn", to_send ? "tx" : "rx");
        if (to_send && d_rx)
            d_rx->deactivate();
        if (!to_send && d_tx)
            d_tx->deactivate();
        return true;
    }

    void choose(const std::string& kind, const std::string& source)
    {
        d_radio.note(kind, source);
        d_reference_from = now() + d_radio.number("reference", 1e9);
    }

    std::string gain_key(const std::string& stage) const
    {
        return d_model.gain_stages.size() == 1 ? "gain" : stage;
    }

    static std::string label(int way, size_t channel, const std::string& name)
    {
        return (way == SOAPY_SDR_RX ? "rx" : "tx") + std::to_string(channel) + ' ' + name;
    }

    void set(int way, size_t channel, const std::string& name, double value)
    {
        d_settings[label(way, channel, name)] = value;
        d_radio.note(label(way, channel, name), std::to_string(value));
    }

    double get(int way, size_t channel, const std::string& name, double otherwise = 0) const
    {
        const auto found = d_settings.find(label(way, channel, name));
        return found == d_settings.end() ? otherwise : found->second;
    }

    //! Soapy adds the mixer's frequency to the oscillator's. UHD subtracts it when receiving.
    tuning tuning_of(int way, size_t channel) const
    {
        const double sign = way == SOAPY_SDR_RX && d_radio.args.count("type") != 0 ? -1 : 1;
        const double centre = get(way, channel, "RF") + sign * get(way, channel, "BB");
        return {getSampleRate(way, channel) * d_radio.speed, centre * d_radio.speed};
    }

    bool is_rx(const Stream* stream) const
    {
        return stream == reinterpret_cast<const Stream*>(&d_rx);
    }

    const board d_radio;
    const habits& d_model;
    std::map<std::string, double> d_settings;
    double d_reference_from = 1e18;
    std::atomic<bool> d_sending = false;
    std::mutex d_mutex;
    std::unique_ptr<rx_stream> d_rx;
    std::unique_ptr<tx_stream> d_tx;
};

SoapySDR::KwargsList find(const Kwargs& args)
{
    return args.count("air") != 0 ? SoapySDR::KwargsList{args} : SoapySDR::KwargsList{};
}

SoapySDR::Device* make(const Kwargs& args)
{
    return new device(args);
}

const SoapySDR::Registry registration("dmsvc_test", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
} // namespace virtual_radio
