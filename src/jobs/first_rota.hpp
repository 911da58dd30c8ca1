// First tours for a search over jobs.
#pragma once

#include "jobs/rota.hpp"

namespace kdtspn {

// Cuts the jobs into one equal share for each aircraft, in the order given or round the base, and
// flies each share by the nearest next job. Returns those that their aircraft may not serve.
std::vector<int> share_evenly(Rota& rota, std::vector<int> jobs, bool by_bearing, Random& random);

}  // namespace kdtspn
