// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/family.h"

namespace gr::dmsvc
{
namespace
{

constexpr int min_subcarriers = 8;
constexpr int max_subcarriers = 1024;

struct maker {
    const char* name;
    baseline::sptr (*make)(const baseline_params&);
};

constexpr maker makers[] = {{"svc", make_svc},    {"esvc", make_esvc},
                            {"ssc", make_ssc},    {"gsparc", make_gsparc},
                            {"boss", make_boss},  {"block-svc", make_block_svc},
                            {"polar", make_polar}};

} // namespace

std::vector<std::string> baseline::names()
{
    std::vector<std::string> listed;
    for (const maker& row : makers)
        listed.emplace_back(row.name);
    return listed;
}

baseline::sptr baseline::make(const baseline_params& params)
{
    const maker& row = makers[require_choice("name", params.name, names())];
    if (row.make != make_polar) { // which has the standard's limits
        require_range("m", params.m, min_subcarriers, max_subcarriers);
        require_range("nonzeros", params.nonzeros, 1, std::min(max_baseline_nonzeros, params.m / 4),
                      "with m=" + std::to_string(params.m));
    }
    if (row.make != make_block_svc && params.block_len != baseline_params{}.block_len)
        refuse("block_len applies only to block-svc; leave it out for ", params.name);
    return row.make(params);
}

gr_complex baseline::chip(int subcarrier, int column) const
{
    require_range("subcarrier", subcarrier, 0, m() - 1);
    require_range("column", column, 0, n() - 1);
    return entry(subcarrier, column);
}

} // namespace gr::dmsvc
