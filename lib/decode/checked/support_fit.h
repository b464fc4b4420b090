// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/checked/codeword_scorer.h"

#include <Eigen/Core>

namespace gr::dmsvc
{

/*!
 * The least-squares fit of a codeword's columns to y, as a QR factorisation that grows by one part
 * at a time. It cancels a part without knowing its labels or the codeword's scale, and it finds
 * labels free of the interference between the columns.
 */
class support_fit
{
public:
    support_fit(const code& shape, codeword_scorer& scorer);

    void begin(const observation& rx);
    //! Fits this part alone. It stays in the fit until the next call.
    void anchor(part_kind kind, int column);
    //! Writes conj(h) times what the anchor leaves of y, and returns the energy that it leaves.
    float cancel_anchor(split_vector& matched) const;
    //! Scores every rival of the best codeword on these positions, which must include the anchor.
    void try_labels(const checked_word& positions);

private:
    //! Over the rows of R that have been labelled, with c = Q' y and the elements' values v.
    struct partial_sums {
        double energy = 0;      //!< |c|^2
        double correlation = 0; //!< Re <R v, c>
        double power = 0;       //!< |R v|^2
    };

    void add_column(int index, int element, int column);
    void label_row(int row, const partial_sums& below);

    const checked_mapping& d_map;
    const codebook& d_book;
    codeword_scorer& d_scorer;

    Eigen::VectorXf d_gains;      //!< |h|. The phase of h is taken out of y, which keeps distances.
    Eigen::MatrixXcf d_basis;     //!< Q
    Eigen::MatrixXcf d_residuals; //!< Of y, after none, one and more of the columns.
    Eigen::Matrix<gr_complex, max_checked_nonzeros, max_checked_nonzeros> d_triangle; //!< R
    std::array<gr_complex, max_checked_nonzeros> d_coordinates{};                     //!< Q' y
    std::array<int, max_checked_nonzeros> d_elements{}; //!< The element that each column is for.
    part_kind d_anchor = block_part;

    checked_word d_word;
    float d_unexplained = 0; //!< What no values on its columns could take away.
};

} // namespace gr::dmsvc
