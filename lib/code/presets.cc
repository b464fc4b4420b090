// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmsvc/code.h>

#include "code/require.h"

namespace gr::dmsvc
{
namespace
{

//! Recordings depend on these: add rows, but never change one.
std::vector<std::pair<std::string, code_params>> presets()
{
    return {
        // n, m, blocks, block_len, singles, qam, alpha, seed, structure, checked
        {"paper", {2100, 80, 1, 3, 1, 4, 0.64, 1, "random"}},
        {"dm30", {4100, 80, 1, 2, 1, 4, 0.36, 1, "walsh"}},
        {"dm32", {8196, 80, 1, 2, 1, 4, 0.36, 1, "walsh"}},
        {"dm30c", {4100, 80, 1, 2, 1, 4, 0.38, 1, "walsh", true}},
        {"dm32c", {8196, 80, 1, 2, 1, 4, 0.38, 1, "walsh", true}},
        {"ofdm48", {516, 48, 1, 2, 1, 4, 0.36, 1, "random"}},
    };
}

} // namespace

std::vector<std::string> code::preset_names()
{
    std::vector<std::string> names;
    for (const auto& row : presets())
        names.push_back(row.first);
    return names;
}

code::sptr code::preset(const std::string& name)
{
    return std::make_shared<code>(presets()[require_choice("preset", name, preset_names())].second);
}

} // namespace gr::dmsvc
