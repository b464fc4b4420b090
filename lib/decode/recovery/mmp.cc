// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/recovery/mmp.h"

#include "code/splitmix.h"

#include <hwy/base.h>

namespace gr::dmsvc
{
namespace
{

//! A column with less than this share of its energy outside a support's span cannot join it.
constexpr double independence = 1e-5;

size_t most_nodes(const mmp_params& p)
{
    return 1 + size_t(p.depth) * p.paths * (p.depth_first ? 1 : p.children);
}

} // namespace

int mmp::max_paths(int depth, int children)
{
    return std::clamp((1 << 23) / (depth * children * (depth + children)), 1, 4096);
}

mmp::mmp(dictionary& atoms, const mmp_params& params)
    : d_dictionary(atoms), d_params(params), d_factors(most_nodes(params) * params.depth),
      d_children(most_nodes(params) * params.children),
      d_table(size_t{2} << hwy::CeilLog2(most_nodes(params))), d_path(params.depth),
      d_columns(params.depth), d_rows(params.depth), d_values(params.depth),
      d_weights(params.depth), d_bias(padded(atoms.size())), d_scores(padded(atoms.size())),
      d_residual(atoms.size()), d_offered{std::vector<int>(params.depth),
                                          std::vector<gr_complex>(params.depth)},
      d_best(d_offered)
{
    d_nodes.reserve(most_nodes(params));
    d_level.reserve(size_t(params.paths) * params.children);
}

void mmp::forbid(int first, int end)
{
    for (int j = std::max(first, 0); j < std::min(end, d_dictionary.size()); ++j)
        d_bias[j] = ruled_out;
}

void mmp::allow_all()
{
    std::fill_n(d_bias.data(), d_dictionary.size(), 0.0F);
}

const sparse_estimate* mmp::solve(const split_vector& correlations, support_metric* scorer)
{
    d_correlations = &correlations;
    d_scorer = scorer;
    if (d_params.clear_lead > 0 && d_params.children > 1) {
        search_depth_first(1, 1);
        if (d_best_node >= 0 && leads_clearly())
            return &d_best;
    }
    if (d_params.depth_first)
        search_depth_first(d_params.children, d_params.paths);
    else
        search_breadth_first();
    return d_best_node >= 0 ? &d_best : nullptr;
}

const split_vector& mmp::residual()
{
    subtract_fit(d_best_node);
    return d_residual;
}

void mmp::restart()
{
    for (const node& old : d_nodes)
        d_table[old.slot] = 0;
    std::fill_n(d_children.begin(), d_nodes.size() * d_params.children, 0);
    d_nodes.assign(1, {-1, -1, 0, 0, 0, 0, {}});
    d_residual_of = d_best_node = -1;
    d_best_metric = ruled_out;
}

void mmp::trace(int id)
{
    for (; id > 0; id = d_nodes[id].parent) {
        d_path[d_nodes[id].level - 1] = id;
        d_columns[d_nodes[id].level - 1] = d_nodes[id].column;
    }
}

void mmp::fit_values(int id)
{
    trace(id);
    const int level = d_nodes[id].level;
    for (int i = level - 1; i >= 0; --i) {
        std::complex<double> value = d_nodes[d_path[i]].projection;
        for (int k = i + 1; k < level; ++k)
            value -= factor(d_path[k])[i] * d_values[k];
        d_values[i] = value * factor(d_path[i])[i];
    }
}

void mmp::subtract_fit(int id)
{
    if (d_residual_of == id)
        return;
    d_residual_of = id;
    fit_values(id);
    const int level = d_nodes[id].level;
    for (const bool real : {true, false}) {
        for (int i = 0; i < level; ++i)
            d_weights[i] = float(real ? d_values[i].real() : d_values[i].imag());
        d_dictionary.subtract((real ? d_correlations->re : d_correlations->im).data(),
                              d_columns.data(), d_weights.data(), level,
                              (real ? d_residual.re : d_residual.im).data());
    }
}

//! Scores every column as the next one of a support.
void mmp::score_columns(int id)
{
    subtract_fit(id);
    score_energy(d_residual.re.data(), d_residual.im.data(), d_bias.data(), d_dictionary.size(),
                 d_scores.data());
    for (int above = id; above > 0; above = d_nodes[above].parent)
        d_scores[d_nodes[above].column] = ruled_out;
}

//! The best column that has not been taken since score_columns(), or -1.
int mmp::take_column()
{
    return take_best(d_scores.data(), 0, d_dictionary.size());
}

//! Returns the new node, or -1 if its support is known already or is not independent.
int mmp::add_node(int parent, int column)
{
    const uint64_t key = d_nodes[parent].key + splitmix(column).next();
    const size_t mask = d_table.size() - 1;
    size_t slot = key & mask;
    for (; d_table[slot] != 0; slot = (slot + 1) & mask)
        if (d_nodes[d_table[slot]].key == key)
            return -1;

    const int id = int(d_nodes.size());
    const int level = d_nodes[parent].level;
    trace(parent);
    d_dictionary.rows(d_columns.data(), level, d_rows.data());

    double* row = factor(id);
    const double norm = d_dictionary.norm(column);
    double outside = norm;
    std::complex<double> projection(d_correlations->re[column], d_correlations->im[column]);
    for (int i = 0; i < level; ++i) {
        const double* above = factor(d_path[i]);
        double overlap = d_rows[i][column];
        for (int k = 0; k < i; ++k)
            overlap -= above[k] * row[k];
        row[i] = overlap * above[i];
        outside -= row[i] * row[i];
        projection -= row[i] * d_nodes[d_path[i]].projection;
    }
    if (!(outside > independence * norm))
        return -1;
    row[level] = 1 / std::sqrt(outside);
    projection *= row[level];
    const double explained = d_nodes[parent].explained + std::norm(projection);
    if (!std::isfinite(explained))
        return -1;

    d_nodes.push_back({parent, column, level + 1, int(slot), key, explained, projection});
    d_table[slot] = id;
    if (level + 1 == d_params.depth)
        offer(id);
    return id;
}

void mmp::offer(int id)
{
    d_offered.explained = d_nodes[id].explained;
    if (d_scorer == nullptr && d_offered.explained <= d_best_metric)
        return;
    fit_values(id);
    for (int i = 0; i < d_params.depth; ++i) {
        const auto place = std::count_if(d_columns.begin(), d_columns.end(),
                                         [&](int column) { return column < d_columns[i]; });
        d_offered.columns[place] = d_columns[i];
        d_offered.values[place] = gr_complex(d_values[i]);
    }
    const double metric = d_scorer != nullptr ? d_scorer->evaluate(d_offered) : d_offered.explained;
    if (metric > d_best_metric) {
        d_best_metric = metric;
        d_best_node = id;
        std::swap(d_best, d_offered);
    }
}

bool mmp::leads_clearly()
{
    score_columns(d_best_node);
    const int rival = take_column();
    if (rival < 0)
        return true;
    const gr_complex residual(d_residual.re[rival], d_residual.im[rival]);
    const float threshold = std::norm(residual * (d_params.clear_lead / d_dictionary.norm(rival)));
    return std::all_of(d_best.values.begin(), d_best.values.end(),
                       [threshold](gr_complex value) { return std::norm(value) > threshold; });
}

//! Adds the best child that is a new support. Returns -1 if there is none.
int mmp::add_best_child(int id)
{
    score_columns(id);
    for (int column = take_column(); column >= 0; column = take_column())
        if (const int child = add_node(id, column); child >= 0)
            return child;
    return -1;
}

//! A path's number, written in base `children`, has the first level's branch as its lowest digit.
void mmp::search_depth_first(int children, int paths)
{
    restart();
    for (int path = 0; path < paths; ++path) {
        int digits = path;
        for (int level = 0, id = 0; level < d_params.depth && id >= 0; ++level) {
            int& child = d_children[size_t(id) * d_params.children + digits % children];
            if (child == 0)
                child = add_best_child(id);
            id = child;
            digits /= children;
        }
    }
}

void mmp::search_breadth_first()
{
    restart();
    d_level.assign(1, 0);
    for (int level = 0; level < d_params.depth; ++level) {
        if (int(d_level.size()) > d_params.paths) {
            std::nth_element(
                d_level.begin(), d_level.begin() + d_params.paths, d_level.end(),
                [this](int a, int b) { return d_nodes[a].explained > d_nodes[b].explained; });
            d_level.resize(d_params.paths);
        }
        const int first_new = int(d_nodes.size());
        for (const int id : d_level) {
            score_columns(id);
            for (int branch = 0; branch < d_params.children; ++branch)
                if (const int column = take_column(); column >= 0)
                    add_node(id, column);
        }
        d_level.clear();
        for (int id = first_new; id < int(d_nodes.size()); ++id)
            d_level.push_back(id);
    }
}

} // namespace gr::dmsvc
