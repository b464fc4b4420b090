// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <new>

namespace gr::dmsvc
{

//! A zeroed array of fixed size, aligned for any vector.
template <class T>
class aligned
{
public:
    explicit aligned(size_t size) : d_data(hwy::AllocateAligned<T>(std::max<size_t>(size, 1)))
    {
        if (!d_data)
            throw std::bad_alloc();
        std::fill_n(d_data.get(), size, T{});
    }

    T* data() { return d_data.get(); }
    const T* data() const { return d_data.get(); }
    T& operator[](size_t i) { return d_data[i]; }
    const T& operator[](size_t i) const { return d_data[i]; }

private:
    hwy::AlignedFreeUniquePtr<T[]> d_data;
};

} // namespace gr::dmsvc
