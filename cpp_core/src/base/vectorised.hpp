#pragma once

#include <cstdlib>

/// Compiles a function once per vector width; the loader picks the widest the processor has.
/// Results do not depend on which, because no version reorders or fuses arithmetic.
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define CPDRO_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default"), flatten))
#else
#define CPDRO_VECTORISED
#endif

namespace cpdro {

inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address);
#endif
}

}  // namespace cpdro
