// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/recovery/dictionary.h"
#include "decode/recovery/mmp_kernels.h"

#include <vector>

namespace gr::dmsvc
{

//! A support and the least-squares fit on it.
struct sparse_estimate {
    std::vector<int> columns; //!< In ascending order.
    std::vector<gr_complex> values;
    double explained = 0; //!< |y|^2 less the energy of the residual.
};

//! Ranks the complete supports that MMP finds.
class support_metric
{
public:
    virtual ~support_metric() = default;
    //! The highest metric wins; `ruled_out` rejects. Plain MMP's metric is `found.explained`.
    virtual double evaluate(const sparse_estimate& found) = 0;
};

struct mmp_params {
    int depth = 1;    //!< Columns to find.
    int children = 1; //!< Branches of each path. OMP has one child and one path.
    int paths = 1;    //!< Paths kept at each level, or visited in all if depth-first.
    bool depth_first = false;
    /*!
     * If above 0, OMP's answer stands without a further search when its weakest column is this
     * many times stronger, in amplitude, than any column in its residual.
     */
    float clear_lead = 0;
};

/*!
 * Multipath matching pursuit (Kwon, Wang and Shim 2014), of which OMP is the one-path case.
 * Breadth-first, paths that reach the same support merge. Depth-first, a path that would reach a
 * known support takes the next best column, so that every path is a new one.
 * Allocates only when constructed.
 */
class mmp
{
public:
    //! A clear_lead that costs no accuracy. Half of it does, in fading.
    static constexpr float safe_lead = 3;
    //! The most paths for which memory stays modest.
    static int max_paths(int depth, int children);

    //! The dictionary must outlive this, and be made for at least this depth.
    mmp(dictionary& atoms, const mmp_params& params);

    int paths() const { return d_params.paths; }

    //! Keeps the columns from `first` to `end` - 1 out of every support. Clips to the dictionary.
    void forbid(int first, int end);
    void allow_all();

    /*!
     * Searches, given A^H y as a split_vector(atoms.size()) whose `im` is zero for a real problem.
     * Returns the best support, good until the next call; null if it met none, or only rejected
     * ones.
     */
    const sparse_estimate* solve(const split_vector& correlations,
                                 support_metric* scorer = nullptr);

    //! A^H (y - A x) for the support that solve() returned. Good until the next call of either.
    const split_vector& residual();

private:
    //! A support: its parent's plus one column. Each is made once, however many paths reach it.
    struct node {
        int parent;
        int column;
        int level;
        int slot;     //!< Its place in d_table.
        uint64_t key; //!< The same for any order of the same columns.
        double explained;
        std::complex<double> projection; //!< Of y, on what the column adds to the parent's span.
    };

    void restart();
    void trace(int id);
    void fit_values(int id);
    void subtract_fit(int id);
    void score_columns(int id);
    int take_column();
    int add_node(int parent, int column);
    int add_best_child(int id);
    void offer(int id);
    bool leads_clearly();
    void search_depth_first(int children, int paths);
    void search_breadth_first();
    double* factor(int id) { return &d_factors[size_t(id) * d_params.depth]; }

    dictionary& d_dictionary;
    mmp_params d_params;
    const split_vector* d_correlations = nullptr;
    support_metric* d_scorer = nullptr;

    std::vector<node> d_nodes;
    std::vector<double> d_factors; //!< Each node's row of the Cholesky factor, diagonal inverted.
    std::vector<int> d_children;   //!< Depth-first: each node's children; 0 until made.
    std::vector<int> d_table;      //!< Nodes by key; 0, the root, marks a free slot.
    std::vector<int> d_level;      //!< Breadth-first: the paths kept.

    // The traced path, from the root down.
    std::vector<int> d_path;
    std::vector<int> d_columns;
    std::vector<const float*> d_rows;
    std::vector<std::complex<double>> d_values;
    std::vector<float> d_weights;

    aligned<float> d_bias; //!< 0, or ruled_out where forbidden.
    aligned<float> d_scores;
    split_vector d_residual;
    int d_residual_of = -1;

    sparse_estimate d_offered;
    sparse_estimate d_best;
    int d_best_node = -1;
    double d_best_metric = ruled_out;
};

} // namespace gr::dmsvc
