#pragma once

#include <cstdlib>  // for __GLIBC__

// A function with this mark is compiled twice, and the program takes the one with AVX2 where the
// processor has that.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define LTN_VECTORISED [[gnu::target_clones("arch=x86-64-v3", "default")]]
#else
#define LTN_VECTORISED
#endif
