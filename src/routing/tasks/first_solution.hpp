// First tours for a search over tasks.
#pragma once

#include "routing/tasks/task_solution.hpp"

namespace kdtspn {

// Cuts the tasks into one equal share for each aircraft, in the order given or round the base, and
// flies each share by the nearest next task. Returns those that their aircraft may not serve.
std::vector<int> share_evenly(TaskSolution& solution, std::vector<int> tasks, bool by_bearing,
                              Random& random);

// The order in which to insert tasks that have windows: about that in which those close.
std::vector<int> in_order_of_urgency(const TaskProblem& work, std::vector<int> tasks,
                                     Random& random);

}  // namespace kdtspn
