// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/suitability.h"

#include "code/splitmix.h"
#include "decode/checked/checked_decoder.h"

#include <gnuradio/logger.h>

#include <atomic>
#include <optional>

namespace gr::dmsvc
{
namespace
{

constexpr int most_trials = 256;
constexpr int fewest_trials = 32;
//! Trials times chips of the codebook, which keeps the test to some milliseconds.
constexpr int64_t most_work = int64_t{1} << 28;
//! On each axis, for an SNR of 10 dB. Without noise, near ties would go unnoticed.
constexpr float noise_amplitude = 0.2236F;
//! A decoder is unsuitable if it loses one packet in this many, or more.
constexpr int unsuitable_one_in = 64;

void log_warning(const std::string& text)
{
    gr::logger("dmsvc").warn("{:s}", text);
}

std::atomic<void (*)(const std::string&)>& warning_handler()
{
    static std::atomic<void (*)(const std::string&)> handler{log_warning};
    return handler;
}

} // namespace

void set_warning_handler(void (*handler)(const std::string&))
{
    warning_handler() = handler;
}

void warn_if_unsuitable(decoder& chosen)
{
    if (const auto* shape = dynamic_cast<const dmsvc::code*>(chosen.code().get());
        shape != nullptr && shape->params().checked) {
        if (const std::string why = checked_code_weakness(*shape); !why.empty())
            warning_handler().load()("this checked code can lose packets even without noise: " +
                                     why);
        return;
    }
    const std::string& name = chosen.params().algorithm;
    if (name != "two-stage" && name != "two-stage-exact" && name != "omp")
        return;
    const scheme& code = *chosen.code();
    const auto trials = int(std::clamp<int64_t>(most_work / (int64_t{code.m()} * code.n()),
                                                fewest_trials, most_trials));
    splitmix source(1);
    std::vector<uint8_t> sent(code.bits()), found(code.bits());
    std::vector<gr_complex> codeword(code.m());
    const auto gets_right = [&](decoder& subject) {
        subject.decode(codeword.data(), nullptr, found.data());
        return found == sent;
    };
    const auto random_sign = [&] { return (source.next() & 1U) != 0 ? -1.0F : 1.0F; };
    std::optional<decoder> usual;
    int tried = 0;
    int lost = 0;
    // It stops once the answer is known: a packet that one decoder loses is slow in the other.
    for (; tried < trials && lost * unsuitable_one_in < trials; ++tried) {
        for (uint8_t& bit : sent)
            bit = uint8_t(source.next() & 1U);
        code.encode(sent.data(), codeword.data());
        for (gr_complex& value : codeword) // over many subcarriers this acts as Gaussian noise
            value += noise_amplitude * gr_complex{random_sign(), random_sign()};
        if (gets_right(chosen))
            continue;
        if (!usual)
            usual.emplace(chosen.code());
        lost += gets_right(*usual) ? 1 : 0;
    }
    if (lost * unsuitable_one_in >= trials)
        warning_handler().load()(
            "the decoder '" + name + "' does not suit this code: at an SNR of 10 dB it lost " +
            std::to_string(lost) + " of " + std::to_string(tried) + " test packets that '" +
            usual->params().algorithm + "' gets right");
}

} // namespace gr::dmsvc
