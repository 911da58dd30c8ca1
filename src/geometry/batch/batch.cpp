#include "geometry/batch/batch.hpp"

#include <stdexcept>

namespace kdtspn {

extern const BatchRoutines portable_routines;
#ifdef KDTSPN_X86
extern const BatchRoutines avx2_routines;
extern const BatchRoutines avx512_routines;
#endif

std::vector<const BatchRoutines*> supported_routines() {
  std::vector<const BatchRoutines*> routines;
#ifdef KDTSPN_X86
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
    routines.push_back(&avx512_routines);
  }
  if (avx2) routines.push_back(&avx2_routines);
#endif
  routines.push_back(&portable_routines);
  return routines;
}

const BatchRoutines& routines_named(const std::string& name) {
  for (const BatchRoutines* routines : supported_routines()) {
    if (name.empty() || name == routines->name) return *routines;
  }
  throw std::invalid_argument("this processor cannot run the instruction set " + name);
}

}  // namespace kdtspn
