// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdio>
#include <cstdlib>

//! Ends the test program, naming the place, if the condition is false.
#define CHECK(condition) check_that(condition, #condition, __FILE__, __LINE__)

inline void check_that(bool holds, const char* text, const char* file, int line)
{
    if (holds)
        return;
    std::fprintf(stderr, "%s:%d: failed: %s\n", file, line, text);
    std::exit(1);
}
