// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <memory>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace gr::dmsvc
{

//! Throws std::invalid_argument with all its arguments printed in a row.
template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts)
{
    std::ostringstream text;
    text.precision(10);
    (text << ... << parts);
    throw std::invalid_argument(text.str());
}

//! Refuses a value outside [low, high], and NaN. `why` may say what sets the range.
template <class T>
void require_range(const char* name, T value, T low, T high, const std::string& why = "")
{
    if (!(value >= low && value <= high))
        refuse(name, " must be from ", low, " to ", high, why.empty() ? "" : " ", why, ", not ",
               value);
}

//! Refuses a null pointer, which is what Python's None becomes.
template <class T>
std::shared_ptr<T> required(const char* name, std::shared_ptr<T> object)
{
    if (!object)
        refuse(name, " must be given");
    return object;
}

//! Refuses a name that is not listed; returns its index otherwise.
inline size_t require_choice(const char* name, const std::string& value,
                             const std::vector<std::string>& choices)
{
    std::string listed;
    for (size_t i = 0; i < choices.size(); ++i) {
        if (choices[i] == value)
            return i;
        listed += (i == 0 ? "'" : ", '") + choices[i] + "'";
    }
    refuse(name, " must be one of ", listed, ", not '", value, "'");
}

} // namespace gr::dmsvc
