// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Counts calls of the C allocator, which `new`, Eigen and Highway all end in. Include it in one
// file of a program. The sanitizers bring their own allocator, so under them it counts nothing.

#include <cstddef>

inline long allocations = 0;

#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__)
constexpr bool counts_allocations = true;

extern "C" void* system_malloc(size_t size) asm("__libc_malloc");

extern "C" __attribute__((visibility("default"))) void* malloc(size_t size) noexcept
{
    ++allocations;
    return system_malloc(size);
}
#else
constexpr bool counts_allocations = false;
#endif
