// Quick changes to the order and the sharing of runs. They suit lanes, where to take one out or put
// one in leaves all that follow the wrong way round.
#pragma once

#include "jobs/rota.hpp"

namespace kdtspn {

// Each edits the rota without relinking it, and returns false if it has come to nothing.

// Swaps, moves or reverses runs so as to bring two together.
bool rearrange(Rota& rota, Rota::Slot one, Rota::Slot other, Random& random);

// Cuts this strand, and perhaps a later one abeam of the cut, and gives what lies between the cuts
// to the tour of `other`.
bool share_out(Rota& rota, Rota::Slot one, Rota::Slot other, Random& random);

// Moves the cut at an end of this part of a strand.
bool move_cut(Rota& rota, Rota::Slot one, Random& random);

// Makes two runs of one, cut this far along its strand. Returns false if one would be too short.
bool cut(Rota& rota, Rota::Slot slot, double along);

}  // namespace kdtspn
