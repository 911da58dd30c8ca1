// Quick changes to the order and the sharing of visits. They suit lanes, where to take one out or
// put one in leaves all that follow the wrong way round.
#pragma once

#include "routing/tasks/task_solution.hpp"

namespace kdtspn {

// Each edits the solution without relinking it, and returns false if it has come to nothing.

// Swaps, moves or reverses visits so as to bring two together.
bool rearrange(TaskSolution& solution, TaskSolution::Slot one, TaskSolution::Slot other,
               Random& random);

// With windows: exchanges what follows this visit for the rest of another tour (2-opt*), where the
// times say that is about best.
bool swap_tails(TaskSolution& solution, TaskSolution::Slot one, double lateness_weight,
                Random& random);

// Cuts this transect, and perhaps a later one abeam of the cut, and gives what lies between the
// cuts to the tour of `other`.
bool share_out(TaskSolution& solution, TaskSolution::Slot one, TaskSolution::Slot other,
               Random& random);

// Moves the cut at an end of this part of a transect.
bool move_cut(TaskSolution& solution, TaskSolution::Slot one, Random& random);

// Makes two visits of one, cut this far along its transect. Returns false if one would be too
// short.
bool cut(TaskSolution& solution, TaskSolution::Slot slot, double along);

}  // namespace kdtspn
